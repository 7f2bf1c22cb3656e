//! Force and moment on a body from PIV velocity fields, with error bars.
#![allow(dead_code, unused_imports)]

mod body;
mod case;
#[doc(hidden)]
pub mod cli;
pub mod diagnostics;
mod error;
mod field;
pub mod flows;
mod fluid;
mod formats;
mod loads;
mod numerics;
mod output;
#[cfg(feature = "python")]
mod python;
mod repair;
mod report;
pub mod study;
pub mod surface;
mod weight;

pub use body::{Body, Outline};
pub use case::Case;
pub use error::{Error, ErrorKind, Result};
pub use field::{Grid, Series};
pub use fluid::Fluid;
pub use loads::{Estimate, Form, Load, Loads, Method, estimate};
pub use weight::Weight;
