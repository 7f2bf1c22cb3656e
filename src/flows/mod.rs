//! Flows that know their own loads: exact solutions, and the wake of a cylinder.

use crate::body::Body;
use crate::field::Point;
use crate::fluid::Fluid;

/// The flow at one point and time, in SI units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlowState {
    pub velocity: Point,
    /// The material acceleration.
    pub acceleration: Point,
    pub pressure: f64,
    /// `velocity_gradient[i][j]` is ∂u_i/∂x_j.
    pub velocity_gradient: [[f64; 2]; 2],
    /// ∇ω, with ω = ∂v/∂x − ∂u/∂y. It gives ∇²u = (−∂ω/∂y, ∂ω/∂x).
    pub vorticity_gradient: Point,
    /// ∇²ω.
    pub vorticity_laplacian: f64,
}

impl FlowState {
    pub fn vorticity(&self) -> f64 {
        self.velocity_gradient[1][0] - self.velocity_gradient[0][1]
    }
}

/// A flow at one instant: its state at any point in the fluid or on the wall.
pub(crate) type Snapshot<'a> = Box<dyn Fn(Point) -> FlowState + Send + Sync + 'a>;

/// A solution of the Navier-Stokes equations round one body.
pub(crate) trait Flow: Send + Sync {
    fn fluid(&self) -> Fluid;

    fn body(&self) -> Body;

    fn at(&self, time: f64) -> Snapshot<'_>;

    /// fx, fy and mz about the pivot, for unit span.
    fn loads(&self, time: f64) -> [f64; 3];
}
