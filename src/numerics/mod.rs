//! General numerical tools that know nothing of fluids.

pub(crate) mod gauss;
mod kalman;
pub(crate) mod smoother;
pub(crate) mod sparse;
pub(crate) mod statistics;
pub(crate) mod stencil;
pub(crate) mod vector;
