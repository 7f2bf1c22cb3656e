//! Flows with a known pressure and shear on walls that are no circles.

use rustfft::num_complex::Complex64;

use crate::body::{Body, Outline};
use crate::field::Point;
use crate::flows::{Flow, FlowState, Snapshot};
use crate::fluid::Fluid;

const VISCOSITY: f64 = 0.02;
const TILT: f64 = 0.4;
const AXES: Point = [1.0, 0.5];
const THICKNESS: f64 = 0.005;

/// The acceleration is whatever balances the stresses, which is all that the acceleration form asks. Like the
/// velocity, it is zero on the wall.
#[derive(Clone, Copy)]
pub(super) enum Balanced {
    /// Stokes flow past an ellipse, with a disturbance that leaves the wall alone.
    Ellipse,
    /// A made-up flow that differs between the two sides of a thin plate.
    Plate,
}

/// The stream function and the pressure, from the elliptic coordinates ξ, which is 0 on the wall, and η.
fn ellipse(z: Complex64) -> [f64; 2] {
    let ([a, b], [along, across]) = (AXES.map(|axis| axis / 2.0), [1.0, 0.4]);
    let root = z * (1.0 - (a * a - b * b) / (z * z)).sqrt();
    let Complex64 { re: xi, im: eta } = ((z + root) / (a + b)).ln();
    let stream = along * (z.im * xi - b * xi.sinh() * eta.sin()) + across * (z.re * xi - a * xi.sinh() * eta.cos());
    // In Stokes flow μ ω + i p is analytic.
    let pressure = VISCOSITY * (-2.0 * Complex64::new(across, along) / root).im;
    [stream + 0.2 * xi.powi(4) * (2.0 * eta).sin(), pressure + 0.5 * xi * xi * (eta.cos() + (3.0 * eta).sin())]
}

/// The same, as the series in the height y above either side for which ∇p = μ ∇²u at y = 0.
fn plate(z: Complex64) -> [f64; 2] {
    let (y, [friction, load]) =
        (z.im - THICKNESS.copysign(z.im) / 2.0, if z.im > 0.0 { [1.0, -0.02] } else { [0.4, 0.05] });
    let inside = (1.0 - 4.0 * z.re * z.re).max(0.0);
    let (taper, slope) = (inside.powi(5), -40.0 * z.re * inside.powi(4));
    let stream = y * y * (friction * taper + y * load * slope / (6.0 * VISCOSITY));
    [stream * (-20.0 * y * y).exp(), load * taper - 2.0 * VISCOSITY * friction * slope * y]
}

impl Balanced {
    fn fields(&self, [x, y]: Point) -> [f64; 2] {
        let z = Complex64::new(x, y) * Complex64::cis(-TILT);
        match self {
            Self::Ellipse => ellipse(z),
            Self::Plate => plate(z),
        }
    }
}

impl Flow for Balanced {
    fn fluid(&self) -> Fluid {
        Fluid::new(1.1, VISCOSITY).unwrap()
    }

    fn body(&self) -> Body {
        let outline = match self {
            Self::Ellipse => Outline::ellipse([0.0; 2], AXES, TILT),
            Self::Plate => {
                let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
                let corners = corners.map(|[x, y]| Complex64::new(x, y * THICKNESS) * Complex64::cis(TILT));
                Outline::polygon(&corners.map(|z| [z.re, z.im]))
            }
        };
        Body::new(outline.unwrap())
    }

    fn at(&self, _time: f64) -> Snapshot<'_> {
        fn slope(of: &dyn Fn(Point) -> f64, [x, y]: Point) -> Point {
            const STEP: f64 = 1e-4;
            [of([x + STEP, y]) - of([x - STEP, y]), of([x, y + STEP]) - of([x, y - STEP])].map(|d| d / (2.0 * STEP))
        }
        let velocity = |point: Point| {
            let [x, y] = slope(&|point| self.fields(point)[0], point);
            [y, -x]
        };
        let state = move |point: Point| FlowState {
            velocity: velocity(point),
            pressure: self.fields(point)[1],
            velocity_gradient: [0, 1].map(|i| slope(&|point| velocity(point)[i], point)),
            ..FlowState::default()
        };
        Box::new(move |point| {
            let ([x, y], push) = (slope(&|p| state(p).vorticity(), point), slope(&|p| self.fields(p)[1], point));
            let (viscosity, density) = (self.fluid().viscosity(), self.fluid().density());
            let acceleration = [-push[0] - viscosity * y, -push[1] + viscosity * x].map(|force| force / density);
            FlowState { acceleration, ..state(point) }
        })
    }

    fn loads(&self, time: f64) -> [f64; 3] {
        crate::flows::wall_loads(self, time)
    }
}
