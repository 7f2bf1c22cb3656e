//! Potential flow round a fixed circle or ellipse in an unsteady stream.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use crate::body::{Body, Outline};
use crate::field::Point;
use crate::flows::{Flow, FlowState, Snapshot};
use crate::fluid::Fluid;

/// Irrotational flow round a fixed body at the origin. It solves the Navier-Stokes equations at any viscosity, but it
/// slips: the wall must be thought of as a belt that moves along itself with the flow. The viscous stress then adds
/// no force, and a moment of −2μΓ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PotentialFlow {
    fluid: Fluid,
    /// Half the axes along x and y.
    half_axes: [f64; 2],
    stream: Complex64,
    acceleration: Complex64,
    frequency: f64,
    circulation: f64,
}

impl PotentialFlow {
    /// A cylinder in the steady `stream`.
    pub fn cylinder(fluid: Fluid, diameter: f64, stream: Point) -> Self {
        Self::ellipse(fluid, [diameter; 2], stream)
    }

    /// An ellipse with whole `axes` along x and y, in the steady `stream`.
    pub fn ellipse(fluid: Fluid, axes: [f64; 2], stream: Point) -> Self {
        Self {
            fluid,
            half_axes: axes.map(|axis| axis / 2.0),
            stream: complex(stream),
            acceleration: Complex64::ZERO,
            frequency: 0.0,
            circulation: 0.0,
        }
    }

    /// Accelerates the stream by `acceleration` cos(`frequency` t), with `frequency` in rad/s and perhaps zero.
    pub fn accelerating(self, acceleration: Point, frequency: f64) -> Self {
        Self { acceleration: complex(acceleration), frequency, ..self }
    }

    /// Adds a steady anticlockwise `circulation`.
    pub fn circulating(self, circulation: f64) -> Self {
        Self { circulation, ..self }
    }

    /// The stream's velocity and acceleration.
    fn stream(&self, time: f64) -> [Complex64; 2] {
        let (sin, cos) = (self.frequency * time).sin_cos();
        let gained = if self.frequency == 0.0 { time } else { sin / self.frequency };
        [self.stream + self.acceleration * gained, self.acceleration * cos]
    }
}

fn complex([x, y]: Point) -> Complex64 {
    Complex64::new(x, y)
}

impl Flow for PotentialFlow {
    fn fluid(&self) -> Fluid {
        self.fluid
    }

    fn body(&self) -> Body {
        const SIDES: usize = 1024;
        let [a, b] = self.half_axes;
        let vertex = |k: usize| {
            let (sin, cos) = (TAU * k as f64 / SIDES as f64).sin_cos();
            [a * cos, b * sin]
        };
        let vertices: Vec<_> = (0..SIDES).map(vertex).collect();
        Body::new(if a == b { Outline::circle([0.0; 2], 2.0 * a) } else { Outline::polygon(&vertices) }.unwrap())
    }

    fn at(&self, time: f64) -> Snapshot<'_> {
        // z = ζ + c/ζ maps the circle |ζ|² = r2 to the wall, and W = Ū ζ + U r2/ζ + Γ ln ζ/2πi is the potential.
        let [a, b] = self.half_axes;
        let (c, r2) = ((a * a - b * b) / 4.0, (a + b).powi(2) / 4.0);
        let [stream, rate] = self.stream(time);
        let swirl = Complex64::new(0.0, -self.circulation / TAU);
        Box::new(move |point| {
            let z = complex(point);
            let zeta = z * (1.0 + (1.0 - 4.0 * c / (z * z)).sqrt()) / 2.0;
            let q = zeta.inv();
            let (z1, z2) = (1.0 - c * q * q, 2.0 * c * q * q * q);
            // Both are u − iv.
            let velocity = (stream.conj() - stream * r2 * q * q + swirl * q) / z1;
            let local_rate = (rate.conj() - rate * r2 * q * q) / z1;
            let slope = (2.0 * stream * r2 * q * q * q - swirl * q * q - velocity * z2) / (z1 * z1);
            let acceleration = local_rate + slope * velocity.conj();
            let potential_rate = (rate.conj() * zeta + rate * r2 * q).re;
            FlowState {
                velocity: [velocity.re, -velocity.im],
                acceleration: [acceleration.re, -acceleration.im],
                pressure: -self.fluid.density() * (potential_rate + velocity.norm_sqr() / 2.0),
                velocity_gradient: [[slope.re, -slope.im], [-slope.im, -slope.re]],
                ..FlowState::default()
            }
        })
    }

    fn loads(&self, time: f64) -> [f64; 3] {
        // Displaced and added mass, the Kutta-Joukowski force, and Munk's moment.
        let ([a, b], [stream, rate], density) = (self.half_axes, self.stream(time), self.fluid.density());
        [
            density * (PI * b * (a + b) * rate.re + self.circulation * stream.im),
            density * (PI * a * (a + b) * rate.im - self.circulation * stream.re),
            -density * PI * (a * a - b * b) * stream.re * stream.im - 2.0 * self.fluid.viscosity() * self.circulation,
        ]
    }
}
