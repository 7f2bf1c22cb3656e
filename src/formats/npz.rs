//! NumPy's `.npz`: a zip archive of `.npy` arrays, stored or deflated.

use std::fmt::Display;
use std::io::{BufReader, Cursor, Write};
use std::sync::Arc;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::arrays::{self, Bytes, Deflated, Disk, Element, Framing, Part, Variable};
use super::contents::{Contents, Hints};
use super::limits::{LONGEST_LINE, damaged};
use crate::error::{Error, ErrorKind, Result};

const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn open(disk: Disk, hints: &Hints) -> Result<Contents> {
    let broken = |cause| damaged(format!("the zip archive cannot be read: {cause}"));
    let mut archive = ZipArchive::new(BufReader::new(&*disk.file)).map_err(broken)?;
    let mut variables = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(broken)?;
        let Some(name) = entry.name().strip_suffix(".npy") else { continue };
        let packed = Part::new(Arc::new(disk.clone()), entry.data_start(), entry.compressed_size())?;
        let bytes: Arc<dyn Bytes> = match entry.compression() {
            CompressionMethod::Stored => Arc::new(packed),
            CompressionMethod::Deflated => Arc::new(Deflated::new(packed, entry.size(), Framing::Zip(entry.crc32()))?),
            other => {
                return Err(Error::format(format!("`{name}` is packed by {other}"))
                    .advise("save it with numpy.savez or numpy.savez_compressed"));
            }
        };
        variables.extend(read_array(name, bytes)?);
    }
    if variables.is_empty() {
        return Err(Error::format("the file is a zip archive or a spreadsheet, with no NumPy arrays in it")
            .advise("unpack it, or save it as CSV"));
    }
    arrays::open("npz", &variables, false, hints)
}

/// The array of a `.npy` file, unless it holds other things than numbers.
fn read_array(name: &str, bytes: Arc<dyn Bytes>) -> Result<Option<Variable>> {
    let bad = || damaged(format!("the header of `{name}` is not that of a NumPy array"));
    let (start, length) = match bytes.vec(0, 10)?.strip_prefix(MAGIC) {
        Some(&[1, _, low, high]) => (10, u32::from_le_bytes([low, high, 0, 0])),
        Some(&[2 | 3, _, low, high]) => {
            let rest = bytes.vec(10, 2)?;
            (12, u32::from_le_bytes([low, high, rest[0], rest[1]]))
        }
        _ => return Err(bad()),
    };
    if length as usize > LONGEST_LINE {
        return Err(bad());
    }
    let header = String::from_utf8_lossy(&bytes.vec(start, length.into())?).replace([' ', 'L'], "").replace('"', "'");
    let after = |key: &str| header.split_once(key).map(|(_, rest)| rest);
    let sides = after("'shape':(").and_then(|rest| rest.split_once(')')).ok_or_else(bad)?.0;
    let shape = sides.split_terminator(',').map(|side| side.parse().map_err(|_| bad()));
    let mut shape = shape.collect::<Result<Vec<usize>>>()?;
    let element = after("'descr':'").and_then(|rest| {
        let mut code = rest.split('\'').next()?.chars();
        let (order, kind) = (code.next()?, code.next()?);
        Element::new(if kind == 'b' { 'u' } else { kind }, code.as_str().parse().ok()?, order == '>')
    });
    let Some(element) = element else { return Ok(None) };
    let reversed = after("'fortran_order':").ok_or_else(bad)?.starts_with("True");
    if reversed {
        shape.reverse();
    }
    let start = start + u64::from(length);
    let mut variable = Variable::new(name, shape, element, Part::new(bytes.clone(), start, bytes.size() - start)?)?;
    variable.reversed = reversed;
    Ok(Some(variable))
}

/// An `.npz` of arrays, each given by its name, its shape and its values with the last index fastest.
pub(crate) fn write_npz(arrays: &[(&str, &[usize], &[f64])]) -> Result<Vec<u8>> {
    let mut writer = NpzWriter::new(CompressionMethod::Deflated);
    for (name, shape, values) in arrays {
        writer.add(name, shape, values.iter().map(|value| value.to_le_bytes()))?;
    }
    writer.finish()
}

/// An `.npz` that is built in memory, array by array.
pub(crate) struct NpzWriter {
    archive: ZipWriter<Cursor<Vec<u8>>>,
    compression: CompressionMethod,
}

impl NpzWriter {
    pub fn new(compression: CompressionMethod) -> Self {
        Self { archive: ZipWriter::new(Cursor::new(Vec::new())), compression }
    }

    /// `values` are little-endian floats of `WIDTH` bytes, with the last index fastest.
    pub fn add<const WIDTH: usize>(
        &mut self,
        name: &str,
        shape: &[usize],
        values: impl Iterator<Item = [u8; WIDTH]>,
    ) -> Result<()> {
        let sides: String = shape.iter().map(|side| format!("{side},")).collect();
        let header = format!("{{'descr': '<f{WIDTH}', 'fortran_order': False, 'shape': ({sides}), }}");
        // NumPy aligns the values to 64 bytes.
        let length = (header.len() + 11).next_multiple_of(64) - 10;
        let mut bytes = [MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat();
        bytes.extend(format!("{header:<0$}\n", length - 1).bytes());
        bytes.extend(values.flatten());
        let options =
            SimpleFileOptions::default().compression_method(self.compression).large_file(bytes.len() >= 1 << 31);
        self.archive.start_file(format!("{name}.npy"), options).map_err(unwritten)?;
        self.archive.write_all(&bytes).map_err(unwritten)
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        Ok(self.archive.finish().map_err(unwritten)?.into_inner())
    }
}

fn unwritten(cause: impl Display) -> Error {
    Error::new(ErrorKind::Io, format!("the archive cannot be written: {cause}"))
}
