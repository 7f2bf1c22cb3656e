//! The weight of Gao, Xie & Lu.

use super::Weight;
use crate::body::Outline;
use crate::error::Result;
use crate::field::Point;

/// The paper's weight for `outline` in the rectangle `bounds`. `viscosity` is kinematic, in units of |w_B| d: 1/Re.
pub(crate) fn paper_weight(_outline: &Outline, _pivot: Point, _bounds: [Point; 2], _viscosity: f64) -> Result<Weight> {
    todo!()
}
