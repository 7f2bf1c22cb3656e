//! A flow at one instant, with the derivatives that the methods need.

use super::vector::differentiate;
use crate::error::{Result, positive};
use crate::field::Point;
use crate::flows::{CylinderWake, Flow, FlowState, Snapshot};
use crate::fluid::Fluid;

/// A flow at one instant. What it lacks is NaN, and so is every term that needs it.
pub struct FlowField<'a> {
    pub(super) fluid: Fluid,
    pub(super) in_fluid: Snapshot<'a>,
    /// The state on a wall, where that is known in another way than the state in the fluid.
    pub(super) on_wall: Option<Snapshot<'a>>,
}

impl<'a> FlowField<'a> {
    /// The flow whose velocity, material acceleration and pressure `state` gives, in SI units.
    ///
    /// The velocity is differentiated numerically. `size` (m) is the length over which it changes, and it must be
    /// smooth to a hundredth of `size` beyond the fluid.
    pub fn from_fn(
        fluid: Fluid,
        size: f64,
        state: impl Fn([f64; 2]) -> ([f64; 2], [f64; 2], f64) + Send + Sync + 'a,
    ) -> Result<Self> {
        let size = positive("the flow's size", size)?;
        let snapshot = move |point: Point| {
            let slopes = |point| differentiate(|p| state(p).0, point, size);
            let vorticity = |point| {
                let [by_x, by_y] = slopes(point);
                [by_x[1] - by_y[0]]
            };
            let ((velocity, acceleration, pressure), [by_x, by_y]) = (state(point), slopes(point));
            FlowState {
                velocity,
                acceleration,
                pressure,
                velocity_gradient: [0, 1].map(|k| [by_x[k], by_y[k]]),
                vorticity_gradient: differentiate(vorticity, point, size).map(|[slope]| slope),
                ..FlowState::default()
            }
        };
        Ok(Self { fluid, in_fluid: Box::new(snapshot), on_wall: None })
    }

    /// `wake` at `time` (s). It is NaN beyond the wake's reach.
    pub fn from_wake(wake: &'a CylinderWake, time: f64) -> Self {
        let (snapshot, reach) = (wake.at(time), wake.reach());
        let unknown = FlowState {
            velocity: [f64::NAN; 2],
            acceleration: [f64::NAN; 2],
            pressure: f64::NAN,
            velocity_gradient: [[f64::NAN; 2]; 2],
            vorticity_gradient: [f64::NAN; 2],
            vorticity_laplacian: f64::NAN,
        };
        let state = move |point @ [x, y]: Point| if x * x + y * y > reach * reach { unknown } else { snapshot(point) };
        Self { fluid: wake.fluid(), in_fluid: Box::new(state), on_wall: None }
    }

    #[cfg(test)]
    pub(crate) fn of(flow: &'a dyn Flow, time: f64) -> Self {
        Self { fluid: flow.fluid(), in_fluid: flow.at(time), on_wall: None }
    }

    pub(crate) fn state(&self, point: Point, on_wall: bool) -> FlowState {
        self.on_wall.as_ref().filter(|_| on_wall).unwrap_or(&self.in_fluid)(point)
    }
}
