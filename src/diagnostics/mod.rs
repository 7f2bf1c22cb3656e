//! Which flow structure makes the force: the weighted integral methods of Gao, Xie & Lu, term by term.
//!
//! A [`Decomposition`] is a [`Formula`] with a [`WeightField`]. It gives named [`Terms`] for a [`FlowField`] in a
//! [`ControlVolume`]. Here the suction of a vortex on a cylinder is traced to Q:
//!
//! ```
//! use pivforce::diagnostics::{ControlVolume, Decomposition, FlowField, Formula, Potential, WeightField};
//! use pivforce::{Fluid, Outline};
//!
//! // A steady vortex at x = 1.5 m whose angular velocity is exp(−r²/0.04) rad/s.
//! let flow = FlowField::from_fn(Fluid::new(1000.0, 1e-9)?, 0.2, |[x, y]| {
//!     let x = x - 1.5;
//!     let turning = (-(x * x + y * y) / 0.04).exp();
//!     let square = turning * turning;
//!     ([-y * turning, x * turning], [-x * square, -y * square], -10.0 * square)
//! })?;
//! let cylinder = Outline::circle([0.0, 0.0], 1.0)?;
//! let weight = WeightField::from_potentials(Potential::force(&cylinder)?);
//! let volume = ControlVolume::new(&cylinder, [-1.0, -1.0], [2.5, 1.0], 0.025)?;
//! let method = Decomposition::new(Formula::QProjection, &weight);
//!
//! // The core pulls the cylinder towards it, and the strain round the core pushes as hard.
//! let core = &method.integrands(&flow, &volume, &[[1.5, 0.0]])[0];
//! assert!(core.get("q").unwrap()[0] > 300.0);
//! assert!(method.integrals(&flow, &volume)?.total()[0].abs() < 0.01);
//! # Ok::<(), pivforce::Error>(())
//! ```

pub(crate) mod diagnosis;
mod flow_field;
mod formula;
mod integrate;
mod measured;
mod potential;
mod probe;
#[cfg(test)]
mod tests;
mod vector;
mod volume;
mod weight_field;

pub use flow_field::FlowField;
pub use formula::{Formula, Viscous};
pub use integrate::{Decomposition, Terms};
pub use measured::Measurement;
pub use potential::Potential;
pub use volume::ControlVolume;
pub use weight_field::WeightField;
