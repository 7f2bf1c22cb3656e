//! Classic netCDF (CDF-1, 2 and 5). netCDF-4 is HDF5.

use std::sync::Arc;

use super::arrays::{self, Bytes, Cursor, Disk, Element, Variable};
use super::contents::{Contents, Hints};
use super::limits::damaged;
use super::pivview;
use super::text::decode_line;
use crate::error::Result;

enum Attribute {
    Text(String),
    Numbers(Vec<f64>),
}

type Attributes = Vec<(String, Attribute)>;

/// A variable with its attributes.
pub(super) struct Entry {
    pub variable: Variable,
    attributes: Attributes,
}

impl Entry {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find_map(|attribute| match attribute {
            (own, Attribute::Text(text)) if own == name => Some(text.as_str()),
            _ => None,
        })
    }

    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        self.attributes.iter().find_map(|attribute| match attribute {
            (own, Attribute::Numbers(numbers)) if own == name => Some(numbers.clone()),
            _ => None,
        })
    }
}

pub(super) fn open(disk: Disk, hints: &Hints) -> Result<Contents> {
    let entries = read_entries(disk)?;
    if entries.iter().any(|entry| entry.variable.label.text == "piv_data") && hints.names.is_empty() {
        return pivview::open_netcdf(&entries);
    }
    let described = entries.iter().map(|entry| {
        entry.variable.clone().with_attributes(entry.text("units"), |name| entry.numbers(name)?.first().copied())
    });
    arrays::open("netcdf", &described.collect::<Vec<_>>(), false, hints)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    /// The bytes in a count.
    width: usize,
}

impl Reader<'_> {
    fn count(&mut self) -> Result<u64> {
        self.cursor.unsigned(self.width)
    }

    /// `count` items of `size` bytes, padded to a multiple of 4.
    fn padded(&mut self, size: usize) -> Result<Vec<u8>> {
        let length = self.count()?.saturating_mul(size as u64);
        let item = self.cursor.item(length)?;
        self.cursor.skip(length.next_multiple_of(4) - length)?;
        Ok(item)
    }

    /// A list of things with names.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<(String, T)>> {
        self.cursor.skip(4)?;
        let count = self.count()?;
        if count > 1 << 16 {
            return Err(damaged(format!("the header claims a list of {count} items, and the limit is 65536")));
        }
        (0..count).map(|_| Ok((decode_line(&self.padded(1)?).into_owned(), read(self)?))).collect()
    }

    /// How a value is stored, and whether it is a letter.
    fn element(&mut self) -> Result<(Element, bool)> {
        const TYPES: [(char, usize); 11] = [
            ('i', 1),
            ('u', 1),
            ('i', 2),
            ('i', 4),
            ('f', 4),
            ('f', 8),
            ('u', 1),
            ('u', 2),
            ('u', 4),
            ('i', 8),
            ('u', 8),
        ];
        let code = self.cursor.unsigned(4)? as usize;
        let element = TYPES.get(code.wrapping_sub(1)).and_then(|(kind, size)| Element::new(*kind, *size, true));
        Ok((element.ok_or_else(|| damaged(format!("the header has the unknown type {code}")))?, code == 2))
    }

    fn attributes(&mut self) -> Result<Attributes> {
        self.list(|reader| {
            let (element, is_text) = reader.element()?;
            let (bytes, mut numbers) = (reader.padded(element.size)?, Vec::new());
            if is_text {
                return Ok(Attribute::Text(decode_line(&bytes).trim_end_matches('\0').to_owned()));
            }
            element.decode(&bytes, &mut numbers, |value| value);
            Ok(Attribute::Numbers(numbers))
        })
    }
}

fn read_entries(disk: Disk) -> Result<Vec<Entry>> {
    let version = disk.vec(3, 1)?[0];
    let cursor = Cursor { bytes: &disk, at: 4, big_endian: true };
    let mut reader = Reader { cursor, width: if version == 5 { 8 } else { 4 } };
    let records = reader.count()?;
    let dimensions = reader.list(Reader::count)?;
    reader.attributes()?;
    let headers = reader.list(|reader| {
        let sides = (0..reader.count()?.min(1024)).map(|_| {
            dimensions.get(reader.count()? as usize).ok_or_else(|| damaged("a variable has an unknown dimension"))
        });
        let sides = sides.collect::<Result<Vec<_>>>()?;
        let (attributes, (element, _)) = (reader.attributes()?, reader.element()?);
        reader.count()?;
        let start = reader.cursor.unsigned(if version == 1 { 4 } else { 8 })?;
        // A side of length 0 counts records, which are interleaved with those of other variables.
        let in_records = sides.first().is_some_and(|side| side.1 == 0);
        let run = sides
            .iter()
            .skip(usize::from(in_records))
            .fold(element.size as u64, |size, side| size.saturating_mul(side.1));
        Ok((
            sides,
            attributes,
            element,
            in_records,
            Records { start, run: run.min(1 << 62), stride: 0, count: 1, file: Arc::new(disk.clone()) },
        ))
    })?;
    let runs: Vec<u64> = headers.iter().filter(|(_, header)| header.3).map(|(_, header)| header.4.run).collect();
    let stride = match runs[..] {
        [only] => only,
        _ => runs.iter().fold(0_u64, |sum, run| sum.saturating_add(run.next_multiple_of(4))),
    };
    let entries = headers.into_iter().map(|(name, (sides, attributes, element, in_records, mut bytes))| {
        if in_records {
            (bytes.stride, bytes.count) = (stride, records);
        }
        if let Some(last) = bytes.count.checked_sub(1) {
            disk.check(bytes.start.saturating_add(last.saturating_mul(bytes.stride)), bytes.run)?;
        }
        let shape =
            sides.iter().enumerate().map(|(at, side)| if at == 0 && in_records { records } else { side.1 } as usize);
        let mut variable = Variable::new(&name, shape.collect(), element, bytes)?;
        variable.dimensions = sides.iter().map(|side| side.0.clone()).collect();
        Ok(Entry { variable, attributes })
    });
    entries.collect()
}

/// `count` runs of bytes, `stride` apart.
struct Records {
    file: Arc<dyn Bytes>,
    start: u64,
    run: u64,
    stride: u64,
    count: u64,
}

impl Bytes for Records {
    fn size(&self) -> u64 {
        self.run * self.count
    }

    fn fill(&self, mut offset: u64, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            let (piece, within) = (offset / self.run, offset % self.run);
            let now;
            (now, out) = out.split_at_mut(out.len().min((self.run - within) as usize));
            self.file.read(self.start + piece * self.stride + within, now)?;
            offset += now.len() as u64;
        }
        Ok(())
    }
}
