//! From frames to loads: coefficients, summation, the time filter and error bars.
//!
//! A [`Plan`] is made from a few frames. With it each frame reduces to a [`Row`] of scalars, in any order and on any
//! machine, and the rows are filtered once at the end.

mod block;
mod checks;
pub(crate) mod coefficients;
pub(crate) mod export;
mod filter;
mod finish;
mod inputs;
mod kernel;
mod mean;
mod method;
mod plan;
mod probe;
mod record;
mod result;
mod row;
mod samplers;
mod sensitivity;
mod settle;
#[cfg(test)]
mod tests;
pub mod timing;
mod travel;

pub(crate) use block::Block;
pub(crate) use method::WeightChoice;
pub use method::{Form, Method};
pub(crate) use plan::Plan;
pub use result::{Estimate, Load, Loads};
pub(crate) use result::{Picture, Quality, WALL_CORRECTION};
pub(crate) use row::Row;

pub(crate) use crate::repair::NodeState;
use crate::{Body, Fluid, Result, Series, Weight};

/// The loads of `fluid` on each of `bodies`, from the fields of `series`.
///
/// Frames are read on all threads, and the result does not depend on how many there are.
pub fn estimate(series: &Series, fluid: Fluid, bodies: &[Body], method: &Method) -> Result<Estimate> {
    estimate_with_progress(series, fluid, bodies, method, &|| {})
}

/// As [`estimate`], calling `frame_done` once for each frame, from any thread.
pub(crate) fn estimate_with_progress(
    series: &Series,
    fluid: Fluid,
    bodies: &[Body],
    method: &Method,
    frame_done: &(dyn Fn() + Sync),
) -> Result<Estimate> {
    Plan::new(series, fluid, bodies, method)?.estimate(series, frame_done)
}

/// The weight that [`estimate`] would use for each body, were it to use one for the whole record.
pub(crate) fn design_weights(series: &Series, fluid: Fluid, bodies: &[Body], method: &Method) -> Result<Vec<Weight>> {
    Plan::new(series, fluid, bodies, method)?.weights()
}
