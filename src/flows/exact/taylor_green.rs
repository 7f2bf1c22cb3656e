//! Decaying vortices that drift through an imaginary body.

use crate::body::Body;
use crate::field::Point;
use crate::flows::{Flow, FlowState, Snapshot, wall_loads};
use crate::fluid::Fluid;

/// The Taylor-Green vortices ψ = A exp(−νk²t) sin(k_x x) sin(k_y y), carried by a uniform stream. The body is only a
/// region cut out of the flow, so the fluid passes through its wall, and its loads are the stress on that wall.
#[derive(Clone, Debug)]
pub(crate) struct TaylorGreen {
    fluid: Fluid,
    body: Body,
    amplitude: f64,
    wavenumber: Point,
    drift: Point,
}

impl TaylorGreen {
    /// Vortices with stream function `amplitude` (m²/s) and `wavenumber` (rad/m) along x and y, carried at `drift`.
    pub fn new(fluid: Fluid, body: Body, amplitude: f64, wavenumber: Point, drift: Point) -> Self {
        Self { fluid, body, amplitude, wavenumber, drift }
    }
}

impl Flow for TaylorGreen {
    fn fluid(&self) -> Fluid {
        self.fluid
    }

    fn body(&self) -> Body {
        self.body.clone()
    }

    fn at(&self, time: f64) -> Snapshot<'_> {
        let [k, l] = self.wavenumber;
        let square = k * k + l * l;
        let decay = square * self.fluid.viscosity() / self.fluid.density();
        let amplitude = self.amplitude * (-decay * time).exp();
        Box::new(move |[x, y]: Point| {
            let (sin_x, cos_x) = (k * (x - self.drift[0] * time)).sin_cos();
            let (sin_y, cos_y) = (l * (y - self.drift[1] * time)).sin_cos();
            let (psi, twist) = (amplitude * sin_x * sin_y, amplitude * k * l * cos_x * cos_y);
            let [u, v] = [amplitude * l * sin_x * cos_y, -amplitude * k * cos_x * sin_y];
            let velocity_gradient = [[twist, -l * l * psi], [k * k * psi, -twist]];
            let advection = velocity_gradient.map(|row| row[0] * u + row[1] * v);
            FlowState {
                velocity: [self.drift[0] + u, self.drift[1] + v],
                acceleration: [advection[0] - decay * u, advection[1] - decay * v],
                pressure: -self.fluid.density() * (u * u + v * v + square * psi * psi) / 2.0,
                velocity_gradient,
                vorticity_gradient: [-square * v, square * u],
                vorticity_laplacian: -square * square * psi,
            }
        })
    }

    fn loads(&self, time: f64) -> [f64; 3] {
        wall_loads(self, time)
    }
}
