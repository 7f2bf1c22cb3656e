//! The few scalars to which a frame reduces.

use serde::{Deserialize, Serialize};

use super::Picture;
use super::probe::Probe;
use crate::repair::Tally;
use crate::weight::Weight;

/// The sums of one weight for one load.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Terms {
    /// From velocity, a momentum whose rate is the term; from acceleration, the term itself.
    pub unsteady: f64,
    pub advection: f64,
    pub viscous: f64,
    pub body: f64,
}

impl Terms {
    /// These plus `factor` times `other`.
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            unsteady: self.unsteady + factor * other.unsteady,
            advection: self.advection + factor * other.advection,
            viscous: self.viscous + factor * other.viscous,
            body: self.body + factor * other.body,
        }
    }

    /// All but the unsteady term.
    pub fn rest(&self) -> f64 {
        self.advection + self.viscous + self.body
    }
}

/// What one frame says of one load.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sums {
    pub main: Terms,
    /// By weights of other shapes, which should give the same load.
    pub checks: Vec<Terms>,
    /// The part of the unsteady term that rests on the blind margin, or the cell next to the wall. Only the moment has one.
    pub margin: f64,
    /// The standard deviations of the unsteady, advection and viscous terms that the noise between neighbouring
    /// vectors implies, and that the files' own uncertainty implies.
    pub noise: [f64; 3],
    pub stated_noise: [f64; 3],
    /// Likewise what the fill of wide holes that come and go may add.
    pub hole_noise: [f64; 3],
    /// The standard deviation of the body's term.
    pub motion_noise: f64,
    /// For a mean field with standard deviations but no u′v′: what that would add if u′ and v′ were fully correlated.
    pub shear_bound: f64,
    pub filled_share: f64,
    pub probe: Option<Box<Probe>>,
}

impl Sums {
    /// The terms by the weight that gives the load, which has rank 0, or by one that checks it.
    pub fn by_rank(&mut self, rank: usize) -> &mut Terms {
        if rank == 0 { &mut self.main } else { &mut self.checks[rank - 1] }
    }
}

/// One frame as the weights of one block see it. A frame where blocks overlap has a row for each.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    pub(super) block: usize,
    pub(super) frame: usize,
    pub(super) tally: Tally,
    /// For each body, fx, fy and mz. Empty for a lost frame.
    pub(super) bodies: Vec<[Sums; 3]>,
    /// For the one frame that is drawn.
    pub(super) picture: Option<Box<(Picture, Vec<Weight>)>>,
}
