//! The fields of a list of files, as the files have them.

use std::path::Path;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::listing::Listing;
use crate::error::{Error, Result};
use crate::formats::arrays::lock;
use crate::formats::contents::{Contents, Facts, Hints};
use crate::formats::field::Field;
use crate::formats::recognise::open_file;

pub(in crate::formats) struct Record {
    pub listing: Listing,
    /// What the first file says of itself.
    pub facts: Facts,
    /// For each field, its file and its place in that file.
    places: Vec<(usize, usize)>,
    pub stamps: Vec<Option<f64>>,
    hints: Hints,
    /// The file of several fields that was read last, which all threads share.
    current: Mutex<(usize, Arc<Contents>)>,
}

impl Record {
    pub fn open(listing: Listing, mut hints: Hints) -> Result<Self> {
        let first = open_file(&listing.files[0], &hints)?;
        hints.one_field = first.times.len() == 1;
        let rest = &listing.files[1..];
        // Where the first file has one field and no time, the others need not be opened yet.
        let times: Vec<Result<_>> = if first.times == [None] {
            rest.iter().map(|_| Ok(vec![None])).collect()
        } else {
            rest.par_iter().map(|path| Ok(open_file(path, &hints)?.times)).collect()
        };
        let (mut places, mut stamps) = (Vec::new(), Vec::new());
        for (file, times) in [Ok(first.times.clone())].into_iter().chain(times).enumerate() {
            let times = times?;
            places.extend((0..times.len()).map(|place| (file, place)));
            stamps.extend(times);
        }
        Ok(Self { listing, facts: first.facts.clone(), places, stamps, hints, current: (0, Arc::new(first)).into() })
    }

    /// The file that holds field `index`.
    pub fn path(&self, index: usize) -> &Path {
        &self.listing.files[self.places[index].0]
    }

    pub fn read(&self, index: usize, field: &mut Field) -> Result<()> {
        let (file, path) = (self.places[index].0, self.path(index));
        let mut current = lock(&self.current);
        let contents = if current.0 == file {
            current.1.clone()
        } else if self.hints.one_field {
            drop(current);
            return self.read_from(&open_file(path, &self.hints)?, index, field).map_err(|error| error.in_file(path));
        } else {
            *current = (file, Arc::new(open_file(path, &self.hints)?));
            current.1.clone()
        };
        drop(current);
        self.read_from(&contents, index, field).map_err(|error| error.in_file(path))
    }

    fn read_from(&self, contents: &Contents, index: usize, field: &mut Field) -> Result<()> {
        let (file, place) = self.places[index];
        let expected = self.places.partition_point(|at| at.0 <= file) - self.places.partition_point(|at| at.0 < file);
        let advice = "narrow `files` under [data] to the files of one export";
        if contents.times.len() != expected {
            return Err(
                Error::data(format!("the file holds {} fields, not {expected}", contents.times.len())).advise(advice)
            );
        }
        contents.read(place, field)?;
        if (contents.facts.length, contents.facts.velocity) != (self.facts.length, self.facts.velocity) {
            return Err(Error::data("the file states other units than the first of the series").advise(advice));
        }
        Ok(())
    }
}
