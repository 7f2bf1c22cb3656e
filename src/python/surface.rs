//! Loads along the wall.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::Columns;
use super::case::Case;
use super::work::detached;
use crate::body::Body;
use crate::surface::{Distribution, estimate_with_progress, write_outputs};

/// The distribution on each body.
#[pyclass(frozen, module = "pivforce._core")]
pub(super) struct Walls {
    bodies: Vec<Body>,
    walls: Vec<Distribution>,
}

#[pymethods]
impl Walls {
    #[staticmethod]
    fn of(py: Python<'_>, case: &Case) -> PyResult<Self> {
        let case = &case.0;
        let walls = detached(py, |interrupt| {
            estimate_with_progress(case.series(), case.fluid(), case.bodies(), case.method(), &|| interrupt.check())
        })?;
        Ok(Self { bodies: case.bodies().to_vec(), walls })
    }

    /// The columns of `surface.csv` for the body numbered `body`, and its numbers of times and of points.
    fn columns(&self, py: Python<'_>, body: usize) -> (Columns, (usize, usize)) {
        let (wall, mut columns) = (&self.walls[body], Columns::default());
        let (frames, points) = (0..wall.times().len(), wall.points());
        py.detach(|| {
            columns.add("t", wall.times().iter().flat_map(|time| points.iter().map(|_| *time)));
            columns.add("s", wall.arc_lengths().repeat(frames.len()));
            for (axis, name) in ["x", "y"].into_iter().enumerate() {
                columns.add(name, frames.clone().flat_map(|_| points.iter().map(|point| point[axis])));
            }
            let profiles = [("pressure", wall.pressure()), ("shear", wall.shear())];
            for (name, profile) in profiles {
                columns.add(name, frames.clone().flat_map(|frame| profile.values(frame)));
            }
            for (name, profile) in profiles {
                columns.add(format!("{name}_sigma"), frames.clone().flat_map(|frame| profile.sigmas(frame)));
            }
        });
        (columns, (frames.len(), points.len()))
    }

    fn warnings(&self, body: usize) -> Vec<String> {
        self.walls[body].warnings().to_vec()
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        detached(py, |_| write_outputs(&folder, &self.bodies, &self.walls))
    }
}
