//! Exact solutions of the Navier-Stokes equations, for tests.
//!
//! In all of them the velocity of the wall is that of the flow on it, which is not always zero: take it from
//! [`Flow::at`](super::Flow::at).

mod couette;
mod potential;
mod taylor_green;

pub(crate) use couette::Couette;
pub(crate) use potential::PotentialFlow;
pub(crate) use taylor_green::TaylorGreen;
