//! From frames to loads: coefficients, summation, the time filter and error bars.

mod method;
mod result;

pub(crate) use method::WeightChoice;
pub use method::{Form, Method};
pub use result::{Estimate, Load, Loads};
pub(crate) use result::{NodeState, Picture, Quality};

use crate::{Body, Fluid, Result, Series};

/// The loads of `fluid` on each of `bodies`, from the fields of `series`.
pub fn estimate(series: &Series, fluid: Fluid, bodies: &[Body], method: &Method) -> Result<Estimate> {
    estimate_with_progress(series, fluid, bodies, method, &|| {})
}

/// As [`estimate`], calling `frame_done` once for each frame, from any thread.
pub(crate) fn estimate_with_progress(
    _series: &Series,
    _fluid: Fluid,
    _bodies: &[Body],
    _method: &Method,
    _frame_done: &(dyn Fn() + Sync),
) -> Result<Estimate> {
    todo!()
}

/// The weight that [`estimate`] would use for each body.
pub(crate) fn design_weights(
    _series: &Series,
    _fluid: Fluid,
    _bodies: &[Body],
    _method: &Method,
) -> Result<Vec<crate::Weight>> {
    todo!()
}
