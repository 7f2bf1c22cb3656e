//! The fields of a list of files, as the files have them.

use std::path::Path;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::listing::Listing;
use crate::error::{Error, Result};
use crate::formats::arrays::lock;
use crate::formats::contents::{Contents, Facts, Hints, ImagePair};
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
    pub fn open(listing: Listing, hints: Hints) -> Result<Self> {
        Self::starting_with(open_file(&listing.files[0], &hints)?, listing, hints)
    }

    /// The record whose `first` file is open already.
    pub fn starting_with(first: Contents, listing: Listing, mut hints: Hints) -> Result<Self> {
        hints.one_field = first.times.len() == 1;
        let rest = &listing.files[1..];
        // Where the first file has one field and no time, the others need not be opened yet.
        let glance = |contents: &Contents| (contents.times.clone(), contents.facts.images.clone());
        let glances: Vec<Result<_>> = if first.times == [None] && first.facts.images.is_none() {
            rest.iter().map(|_| Ok((vec![None], None))).collect()
        } else {
            rest.par_iter().map(|path| Ok(glance(&open_file(path, &hints)?))).collect()
        };
        let (mut places, mut stamps, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
        for (file, glance) in [Ok(glance(&first))].into_iter().chain(glances).enumerate() {
            let (times, images) = glance?;
            places.extend((0..times.len()).map(|place| (file, place)));
            stamps.extend(times);
            pairs.extend(images);
        }
        if let Some(separation) =
            first.facts.pulse_separation.filter(|_| pairs.len() == stamps.len() && are_chained(&pairs))
        {
            stamps = pairs
                .iter()
                .map(|pair| Some((f64::from(pair.frame) - f64::from(pairs[0].frame)) * separation))
                .collect();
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

/// Whether each field starts on the image that ends the one before. Only then are fields a pulse separation apart.
fn are_chained(pairs: &[ImagePair]) -> bool {
    let neighbours = || pairs.windows(2).filter(|two| two[1].frame.checked_sub(two[0].frame) == Some(1));
    let shares = |two: &[ImagePair]| two[0].names[1] == two[1].names[0] && two[0].names[0] != two[0].names[1];
    neighbours().next().is_some() && neighbours().all(shares)
}
