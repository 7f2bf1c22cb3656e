//! HDF5, and so netCDF-4 and MAT version 7.3.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use hdf5_pure::{AttrValue, Dataset, Datatype, DatatypeByteOrder, FormatError, Group, Layout, Object};

use super::arrays::{self, Bytes, Disk, Element, Part, Variable, lock};
use super::contents::{Contents, Hints};
use super::limits::{self, MOST_FIELDS, damaged};
use super::mat::{Value, Workspace};
use super::pivlab;
use crate::error::Result;

pub(super) const MAGIC: &[u8] = b"\x89HDF\r\n\x1A\n";
/// Groups are searched this deep, and for this many things in all, since links can form loops.
const DEEPEST: usize = 4;
const MOST_ITEMS: usize = 20_000;
/// Chunks are unpacked in slabs of between these many bytes, where a single row is no larger.
const SLAB: [u64; 2] = [4 << 20, 48 << 20];

/// Calls the decoder, and turns its error or its panic on a corrupt file into an error of ours.
fn guarded<T>(call: impl FnOnce() -> std::result::Result<T, hdf5_pure::Error>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(call)).map_err(|_| damaged("the HDF5 structure is corrupt"))?;
    outcome.map_err(|cause| {
        damaged(format!("the HDF5 file cannot be read: {cause}"))
            .advise("copy it again if it is damaged, or save it with gzip and without libver='latest'")
    })
}

/// The file as the decoder reads it.
struct Source(Disk);

impl hdf5_pure::Source for Source {
    fn len(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> std::result::Result<(), FormatError> {
        self.0.read(offset, out).map_err(|_| FormatError::Source("it ends too early".to_owned()))
    }
}

pub(super) fn open(disk: Disk, is_matlab: bool, hints: &Hints) -> Result<Contents> {
    let file = guarded(|| hdf5_pure::File::from_source(Source(disk.clone())))?;
    let mut search = Search { disk, is_matlab, workspace: Workspace::default(), items: 0 };
    let mut groups = vec![(String::new(), file.root())];
    for _ in 0..DEEPEST {
        let found = groups.iter().map(|(path, group)| search.group(path, group)).collect::<Result<Vec<_>>>()?;
        groups = found.concat();
    }
    if is_matlab {
        return search.workspace.open(hints);
    }
    let variables = search.workspace.arrays();
    let is_netcdf = variables.iter().any(|variable| !variable.dimensions.is_empty());
    arrays::open(if is_netcdf { "netcdf" } else { "hdf5" }, &variables, false, hints)
}

struct Search {
    disk: Disk,
    is_matlab: bool,
    workspace: Workspace,
    items: usize,
}

impl Search {
    /// Takes in the datasets of `group`, and returns the groups within it.
    fn group(&mut self, path: &str, group: &Group) -> Result<Vec<(String, Group)>> {
        if self.items > MOST_ITEMS {
            return Ok(Vec::new());
        }
        for (name, dataset) in guarded(|| Ok(group.iter_datasets()?.take(MOST_ITEMS).collect::<Vec<_>>()))? {
            let name = format!("{path}{name}");
            let value = self.value(&name, dataset, pivlab::mat::uses(&name))?;
            self.workspace.0.push((name, value));
            self.items += 1;
        }
        // MATLAB keeps the contents of its cells in `#refs#`.
        let groups = guarded(|| Ok(group.iter_groups()?.take(MOST_ITEMS).collect::<Vec<_>>()))?.into_iter();
        let separator = if self.is_matlab { '.' } else { '/' };
        let groups: Vec<_> = groups.filter(|(name, _)| !name.starts_with('#')).collect();
        self.items += groups.len();
        Ok(groups.into_iter().map(|(name, group)| (format!("{path}{name}{separator}"), group)).collect())
    }

    fn value(&self, name: &str, dataset: Dataset, with_cells: bool) -> Result<Value> {
        let (shape, datatype) = guarded(|| Ok((dataset.shape()?, dataset.datatype()?)))?;
        let shape: Vec<usize> = shape.into_iter().map(|side| side as usize).collect();
        let count = shape.iter().fold(1_u64, |count, side| count.saturating_mul(*side as u64));
        let attributes: HashMap<String, AttrValue> = guarded(|| dataset.attrs())?;
        let text = |key: &str| attributes.get(key).and_then(|value| value.as_strings()?.first()).map(String::as_str);
        if matches!(datatype, Datatype::Reference { .. }) && with_cells && self.is_matlab {
            if count > (MOST_FIELDS as u64).min(self.disk.size()) {
                return Err(damaged(format!("`{name}` claims {count} cells, beyond the limit")));
            }
            let cells = guarded(|| dataset.dereference())?.into_iter().map(|cell| match cell {
                Object::Dataset(cell) => self.value(name, *cell, false),
                _ => Ok(Value::Other),
            });
            return Ok(Value::Cells(shape, cells.collect::<Result<_>>()?));
        }
        let is_placeholder = text("NAME").is_some_and(|name| name.starts_with("This is a netCDF dimension but not"));
        let Some(element) = element(&datatype).filter(|_| !is_placeholder && !attributes.contains_key("MATLAB_empty"))
        else {
            return Ok(Value::Other);
        };
        let size = count.saturating_mul(element.size as u64);
        let mut variable = match guarded(|| dataset.layout())? {
            Layout::Contiguous { address: Some(address), size } => {
                Variable::new(name, shape, element, Part::new(Arc::new(self.disk.clone()), address, size)?)?
            }
            layout => {
                let chunk = if let Layout::Chunked { chunk_shape, .. } = layout { chunk_shape } else { vec![1] };
                let largest = chunk.iter().fold(element.size as u64, |size, side| size.saturating_mul(*side)).max(size);
                let row = (size / shape.first().map_or(1, |rows| *rows as u64).max(1)).max(1);
                let depth = chunk.first().map_or(1, |rows| *rows).clamp(1, 1 << 32);
                let rows = SLAB[0].div_ceil(row).next_multiple_of(depth).min(SLAB[1] / row).max(1);
                let claim = limits::unpacked(self.disk.size(), largest);
                Variable::new(name, shape, element, Slabs { dataset, size, row, rows, claim, kept: Mutex::default() })?
            }
        };
        if text("MATLAB_class") == Some("char") {
            let codes = variable.first(variable.count().min(1024))?.into_iter();
            return Ok(Value::Text(codes.filter_map(|code| char::from_u32(code as u32)).collect()));
        }
        let numbers = |key: &str| {
            let value = attributes.get(key)?;
            value.to_f64s().or_else(|| Some(value.to_i64s()?.into_iter().map(|whole| whole as f64).collect()))
        };
        // netCDF-4 numbers its dimensions.
        let own = || numbers("_Netcdf4Dimid").filter(|_| text("CLASS") == Some("DIMENSION_SCALE"));
        variable.dimensions =
            numbers("_Netcdf4Coordinates").or_else(own).unwrap_or_default().iter().map(f64::to_string).collect();
        variable.reversed = self.is_matlab;
        let unit = text("units").or(text("unit"));
        Ok(Value::Numbers(variable.with_attributes(unit, |key| numbers(key)?.first().copied())))
    }
}

fn element(datatype: &Datatype) -> Option<Element> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order, .. } => ('f', size, byte_order),
        Datatype::FixedPoint { size, byte_order, layout } => (if layout.signed { 'i' } else { 'u' }, size, byte_order),
        // h5py stores booleans so.
        Datatype::Enumeration { base_type, .. } => return element(base_type),
        _ => return None,
    };
    Element::new(kind, *size as usize, *order == DatatypeByteOrder::BigEndian)
}

/// A dataset that only the decoder can unpack, read in slabs of whole rows along its first side.
struct Slabs {
    dataset: Dataset,
    size: u64,
    /// The bytes in a row, and the rows in a slab.
    row: u64,
    rows: u64,
    /// Whether the file can hold what the dataset claims. It matters only for a dataset that is used.
    claim: Result<()>,
    /// The latest slab and the end of the one before, for threads that are late, each with its offset.
    kept: Mutex<[(u64, Vec<u8>); 2]>,
}

impl Bytes for Slabs {
    fn size(&self) -> u64 {
        self.size
    }

    fn fill(&self, mut offset: u64, mut out: &mut [u8]) -> Result<()> {
        self.claim.clone()?;
        let mut kept = lock(&self.kept);
        while !out.is_empty() {
            let holds = |(start, bytes): &&(u64, Vec<u8>)| (*start..start + bytes.len() as u64).contains(&offset);
            if let Some((start, bytes)) = kept.iter().find(holds) {
                let bytes = &bytes[(offset - start) as usize..];
                let length = bytes.len().min(out.len());
                out[..length].copy_from_slice(&bytes[..length]);
                (offset, out) = (offset + length as u64, &mut out[length..]);
                continue;
            }
            let (start, slab) = std::mem::take(&mut kept[0]);
            let cut = slab.len().saturating_sub(SLAB[0] as usize);
            kept[1] = (start + cut as u64, slab[cut..].to_vec());
            drop(slab);
            let first = offset / self.row / self.rows * self.rows;
            let expected = limits::bytes((self.rows * self.row).min(self.size - first * self.row))?;
            let slab = guarded(|| self.dataset.read_raw_rows(first, self.rows))?;
            if slab.len() != expected {
                return Err(damaged("a dataset does not hold as many values as its shape says"));
            }
            kept[0] = (first * self.row, slab);
        }
        Ok(())
    }
}
