//! The tagged elements of MAT versions 5 to 7. Only their headers are read here: the values stay in the file.

use std::sync::Arc;

use super::{Value, Workspace};
use crate::error::Result;
use crate::formats::arrays::{Bytes, Cursor, Deflated, Disk, Element, Framing, Part, Variable};
use crate::formats::limits::{MOST_FIELDS, damaged};
use crate::formats::pivlab;

pub(super) const HEADER: usize = 128;
pub(super) const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// Structures and cells within each other are followed this deep.
const DEEPEST: usize = 4;

pub(in crate::formats) fn read(disk: Disk) -> Result<Workspace> {
    let big_endian = match &disk.vec(HEADER as u64 - 2, 2)?[..] {
        b"IM" => false,
        b"MI" => true,
        _ => return Err(damaged("the header of the MAT file does not give its byte order")),
    };
    let (file, mut workspace): (Arc<dyn Bytes>, _) = (Arc::new(disk), Workspace::default());
    let mut cursor = Cursor { bytes: &*file, at: HEADER as u64, big_endian };
    while cursor.at < file.size() {
        let start = cursor.at;
        let (kind, length) = (cursor.unsigned(4)?, cursor.unsigned(4)?);
        let bytes: Arc<dyn Bytes> = if kind == COMPRESSED {
            // The first tag within says how long the whole is.
            let packed = Part::new(file.clone(), cursor.at, length)?;
            let tag = Deflated::new(packed.clone(), 8, Framing::Zlib)?;
            let size = Cursor { bytes: &tag, at: 4, big_endian }.unsigned(4)?;
            Arc::new(Deflated::new(packed, 8 + size, Framing::Zlib)?)
        } else {
            Arc::new(Part::new(file.clone(), start, 8 + length)?)
        };
        cursor.skip(length)?;
        let mut reader =
            Reader { cursor: Cursor { bytes: &*bytes, at: 0, big_endian }, bytes: &bytes, fields: Vec::new() };
        let named = reader.matrix(None, 0)?;
        workspace.0.extend([named].into_iter().chain(reader.fields));
    }
    Ok(workspace)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    bytes: &'a Arc<dyn Bytes>,
    /// The fields of the structures met so far.
    fields: Vec<(String, Value)>,
}

impl Reader<'_> {
    /// The type and length of the next element, and where it ends. One of up to 4 bytes may share its tag.
    fn tag(&mut self) -> Result<(u64, u64, u64)> {
        let word = self.cursor.unsigned(4)?;
        if word >> 16 != 0 {
            return Ok((word & 0xFFFF, (word >> 16).min(4), self.cursor.at + 4));
        }
        let length = self.cursor.unsigned(4)?;
        self.bytes.check(self.cursor.at, length)?;
        Ok((word, length, self.cursor.at + length.next_multiple_of(8)))
    }

    fn element(&self, kind: u64) -> Result<Element> {
        let (kind, size) = match kind {
            1 => ('i', 1),
            2 | 16 => ('u', 1),
            3 => ('i', 2),
            4 | 17 => ('u', 2),
            5 => ('i', 4),
            6 | 18 => ('u', 4),
            7 => ('f', 4),
            9 => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => ('?', 0),
        };
        Element::new(kind, size, self.cursor.big_endian).ok_or_else(|| damaged("an element has an unknown type"))
    }

    /// A small element, as numbers.
    fn list(&mut self) -> Result<Vec<u32>> {
        let (kind, length, end) = self.tag()?;
        let mut values = Vec::new();
        self.element(kind)?.decode(&self.cursor.item(length)?, &mut values, |value| value as u32);
        self.cursor.at = end;
        Ok(values)
    }

    /// The name and value of the next array. `name` is the one that its container gives it.
    fn matrix(&mut self, name: Option<String>, depth: usize) -> Result<(String, Value)> {
        let (kind, length, end) = self.tag()?;
        if kind != MATRIX {
            return Err(damaged(format!("an element of type {kind} stands where an array belongs")));
        }
        let flags = if length == 0 { 0 } else { self.list()?.first().copied().unwrap_or(0) };
        let (class, is_complex) = (flags & 0xFF, flags & 0x800 != 0);
        if !matches!(class, 1 | 2 | 4 | 6..=15) || is_complex || depth > DEEPEST {
            self.cursor.at = end;
            return Ok((name.unwrap_or_default(), Value::Other));
        }
        let shape: Vec<usize> = self.list()?.into_iter().rev().map(|side| side as usize).collect();
        let count = shape.iter().fold(1_usize, |count, side| count.saturating_mul(*side));
        let own = text(&self.list()?);
        let name = name.unwrap_or(own);
        let value = match class {
            1 if depth == 0 && pivlab::mat::uses(&name) => {
                if count > MOST_FIELDS {
                    return Err(damaged(format!("`{name}` claims {count} cells, and the limit is {MOST_FIELDS}")));
                }
                let cells = (0..count).map(|_| Ok(self.matrix(Some(name.clone()), depth + 1)?.1));
                Value::Cells(shape, cells.collect::<Result<_>>()?)
            }
            2 if count == 1 => {
                let width = self.list()?.first().map_or(1, |width| *width as usize).max(1);
                for field in self.list()?.chunks(width) {
                    let named = self.matrix(Some(format!("{name}.{}", text(field))), depth + 1)?;
                    self.fields.push(named);
                }
                Value::Other
            }
            4 if count < 1024 => Value::Text(text(&self.list()?)),
            6..=15 => {
                let (kind, length, _) = self.tag()?;
                let values = Part::new(self.bytes.clone(), self.cursor.at, length)?;
                let mut variable = Variable::new(&name, shape, self.element(kind)?, values)?;
                variable.reversed = true;
                Value::Numbers(variable)
            }
            _ => Value::Other,
        };
        if self.cursor.at > end {
            return Err(damaged(format!("`{name}` runs past its own end")));
        }
        self.cursor.at = end;
        Ok((name, value))
    }
}

fn text(codes: &[u32]) -> String {
    codes.iter().take_while(|code| **code != 0).filter_map(|code| char::from_u32(*code)).collect()
}
