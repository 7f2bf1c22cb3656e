//! Telling the formats apart by their content.

use std::path::Path;

use super::arrays::{Bytes, Disk};
use super::contents::{Contents, Hints};
use super::field::Good;
use super::limits::damaged;
use super::text::{Head, TextFile};
use super::*;
use crate::error::{Error, Result};

/// A family of text formats: its name for the key `format`, its test and its reader.
type TextFormat = (&'static str, fn(&Head) -> bool, fn(Head, &Hints) -> Result<Contents>);

/// The more particular come first.
const TEXT_FORMATS: &[TextFormat] =
    &[("openpiv", openpiv::recognises, openpiv::open), ("table", |_| true, delimited::open)];

/// Opens a file of any format. The vectors stay on the disk until they are read, where the format allows.
pub(super) fn open_file(path: &Path, hints: &Hints) -> Result<Contents> {
    let mut contents = open_by_content(path, hints).map_err(|error| error.in_file(path))?;
    if contents.times.is_empty() {
        return Err(damaged("the file holds no field").in_file(path));
    }
    if let Some(good) = &hints.valid_flags {
        contents.validity.flag = Good::Listed(good.clone());
    }
    Ok(contents)
}

fn open_by_content(path: &Path, hints: &Hints) -> Result<Contents> {
    let disk = Disk::open(path)?;
    let start = disk.vec(0, disk.size().min(1024))?;
    if start.starts_with(b"PK") && start.get(2).is_some_and(|byte| *byte < 8) {
        return npz::open(disk, hints);
    }
    let head = Head::read(TextFile::new(disk, &start)?)?;
    let format = match &hints.format {
        // Names such as `davis-dat`, which `inspect` prints, stand for their family.
        Some(name) => TEXT_FORMATS.iter().find(|format| name.starts_with(format.0)),
        None if hints.points.is_some() => TEXT_FORMATS.last(),
        None if !hints.names.is_empty() && !head.names_columns() && head.preamble.len() < 2 => TEXT_FORMATS.last(),
        None => TEXT_FORMATS.iter().find(|format| format.1(&head)),
    };
    let Some((_, _, open)) = format else {
        let names: Vec<&str> = TEXT_FORMATS.iter().map(|format| format.0).collect();
        let name = hints.format.as_deref().unwrap_or_default();
        return Err(Error::setting(format!("`format` is {name:?}, which is no text format"))
            .advise(format!("leave it out, or use {}", names.join(", "))));
    };
    open(head, hints)
}
