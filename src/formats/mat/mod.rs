//! MATLAB's MAT files: versions 5 to 7, and 7.3, which is HDF5.

mod read;
mod write;

pub(super) use read::read;
pub(crate) use write::write_mat;

use super::arrays::{self, Variable};
use super::contents::{Contents, Hints};
use super::pivlab;
use crate::error::Result;

/// What a variable, or a cell, holds.
pub(super) enum Value {
    Numbers(Variable),
    Text(String),
    /// The sides as stored, and the cells in that order.
    Cells(Vec<usize>, Vec<Value>),
    Other,
}

impl Value {
    pub fn numbers(&self) -> Option<&Variable> {
        if let Self::Numbers(variable) = self { Some(variable) } else { None }
    }
}

/// The variables of a file by name. The fields of a structure or group stand under their full paths.
#[derive(Default)]
pub(super) struct Workspace(pub Vec<(String, Value)>);

impl Workspace {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    pub fn arrays(&self) -> Vec<Variable> {
        self.0.iter().filter_map(|(_, value)| value.numbers().cloned()).collect()
    }

    /// The fields of a MAT file.
    pub fn open(&self, hints: &Hints) -> Result<Contents> {
        if pivlab::mat::recognises(self) {
            pivlab::mat::open(self, hints)
        } else {
            arrays::open("mat", &self.arrays(), true, hints)
        }
    }
}
