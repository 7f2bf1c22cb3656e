//! Grid, frame and series in SI units with y up: the only form in which the numerics see data.

mod frame;
mod grid;
mod patch;
mod series;

pub(crate) use frame::{Channels, Frame};
pub use grid::Grid;
pub(crate) use grid::MOST_NODES;
pub(crate) use patch::Patch;
pub use series::Series;
pub(crate) use series::{FrameReader, Source};

/// A position (m) or a vector in the plane, as x and y.
pub(crate) type Point = [f64; 2];
