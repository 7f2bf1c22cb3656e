//! Circular flow round a turning cylinder.

use std::f64::consts::TAU;

use crate::body::{Body, Outline};
use crate::field::Point;
use crate::flows::{Flow, FlowState, Snapshot};
use crate::fluid::Fluid;

/// Flow in circles about a cylinder at the origin, which turns with the fluid on its wall: there is no slip.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Couette {
    fluid: Fluid,
    radius: f64,
    profile: Profile,
}

/// The fluid's angular velocity g as a function of s = r².
#[derive(Clone, Copy, Debug)]
enum Profile {
    /// g = `vortex`/s + `rigid`.
    Steady { vortex: f64, rigid: f64 },
    /// Taylor's vortex, g = `strength` exp(−s/4ντ)/τ² with τ = t + `age`.
    Decaying { strength: f64, age: f64 },
}

impl Couette {
    /// Steady flow between a cylinder that turns at `turning` (rad/s, anticlockwise) and one at rest of
    /// `outer_diameter`, which may be infinite. The formula holds beyond the outer cylinder too.
    pub fn steady(fluid: Fluid, diameter: f64, turning: f64, outer_diameter: f64) -> Self {
        let (radius, ratio) = (diameter / 2.0, (diameter / outer_diameter).powi(2));
        let scale = turning / (1.0 - ratio);
        Self { fluid, radius, profile: Profile::Steady { vortex: scale * radius * radius, rigid: -scale * ratio } }
    }

    /// A vortex that spreads and slows. At time 0 the cylinder turns at `turning`, and the angular velocity falls
    /// off as exp(−r²/`core`²).
    pub fn decaying(fluid: Fluid, diameter: f64, turning: f64, core: f64) -> Self {
        let (radius, age) = (diameter / 2.0, core * core * fluid.density() / (4.0 * fluid.viscosity()));
        let strength = turning * age * age * (radius / core).powi(2).exp();
        Self { fluid, radius, profile: Profile::Decaying { strength, age } }
    }

    /// The cylinder's angular velocity and angular acceleration.
    pub fn turning(&self, time: f64) -> [f64; 2] {
        let state = self.at(time)([self.radius, 0.0]);
        [state.velocity[1] / self.radius, state.acceleration[1] / self.radius]
    }

    /// g and its first three derivatives by s, and p/ρ = ½∫g² ds.
    fn profile(&self, s: f64, time: f64) -> ([f64; 4], f64) {
        match self.profile {
            Profile::Steady { vortex, rigid } => (
                [vortex / s + rigid, -vortex / s.powi(2), 2.0 * vortex / s.powi(3), -6.0 * vortex / s.powi(4)],
                (rigid * rigid * s - vortex * vortex / s) / 2.0 + vortex * rigid * s.ln(),
            ),
            Profile::Decaying { strength, age } => {
                let rate = -self.fluid.density() / (4.0 * self.fluid.viscosity() * (time + age));
                let g = strength * (rate * s).exp() / (time + age).powi(2);
                ([0, 1, 2, 3].map(|order| g * rate.powi(order)), g * g / (4.0 * rate))
            }
        }
    }
}

impl Flow for Couette {
    fn fluid(&self) -> Fluid {
        self.fluid
    }

    fn body(&self) -> Body {
        Body::new(Outline::circle([0.0; 2], 2.0 * self.radius).unwrap())
    }

    fn at(&self, time: f64) -> Snapshot<'_> {
        Box::new(move |[x, y]: Point| {
            let s = x * x + y * y;
            let ([g, g1, g2, g3], pressure) = self.profile(s, time);
            // ω = 2 (g + s g′), and these are its derivatives by s.
            let (omega1, omega2) = (4.0 * g1 + 2.0 * s * g2, 6.0 * g2 + 2.0 * s * g3);
            let g_rate = 2.0 * omega1 * self.fluid.viscosity() / self.fluid.density();
            FlowState {
                velocity: [-y * g, x * g],
                acceleration: [-y * g_rate - x * g * g, x * g_rate - y * g * g],
                pressure: self.fluid.density() * pressure,
                velocity_gradient: [
                    [-2.0 * x * y * g1, -g - 2.0 * y * y * g1],
                    [g + 2.0 * x * x * g1, 2.0 * x * y * g1],
                ],
                vorticity_gradient: [2.0 * x * omega1, 2.0 * y * omega1],
                vorticity_laplacian: 4.0 * (omega1 + s * omega2),
            }
        })
    }

    fn loads(&self, time: f64) -> [f64; 3] {
        let s = self.radius * self.radius;
        [0.0, 0.0, 2.0 * TAU * self.fluid.viscosity() * s * s * self.profile(s, time).0[1]]
    }
}
