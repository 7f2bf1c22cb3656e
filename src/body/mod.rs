//! Bodies: their outlines and how they move.

mod outline;

use serde::{Deserialize, Serialize};

pub use outline::Outline;
pub(crate) use outline::{WallPoint, distance};

use crate::error::Result;
use crate::field::Point;

/// A body in the flow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Body {
    name: String,
    outline: Outline,
    pivot: Point,
}

/// Where a body is and how it moves at one instant.
#[derive(Clone, Debug)]
pub(crate) struct BodyState {
    pub outline: Outline,
    /// Where the pivot is now.
    pub pivot: Point,
    /// Of the centroid of the outline.
    pub velocity: Point,
    /// Of the centroid of the outline.
    pub acceleration: Point,
    /// The standard error of `acceleration` that noise in the motion leaves.
    pub acceleration_sigma: Point,
    /// In rad/s, anticlockwise; zero for a deforming body.
    pub angular_velocity: f64,
    pub angular_acceleration: f64,
}

impl Body {
    /// A body at rest. Moments are about a circle's centre, or about the origin for any other outline.
    pub fn new(outline: Outline) -> Self {
        let pivot = outline.as_circle().map_or([0.0; 2], |(center, _)| center);
        Self { name: "body".into(), outline, pivot }
    }

    /// Takes moments about `pivot` (m), about which a moving body turns too.
    pub fn with_pivot(mut self, pivot: [f64; 2]) -> Self {
        self.pivot = pivot;
        self
    }

    /// The body's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the body neither moves nor deforms.
    pub(crate) fn is_fixed(&self) -> bool {
        true
    }

    /// Whether the outline changes shape, which leaves the moment unknown.
    pub(crate) fn deforms(&self) -> bool {
        false
    }

    /// Fails unless the motion is known at every one of `times`.
    pub(crate) fn check_covers(&self, _times: &[f64]) -> Result<()> {
        Ok(())
    }

    /// The state at `time` (s).
    pub(crate) fn state(&self, _time: f64) -> BodyState {
        BodyState {
            outline: self.outline.clone(),
            pivot: self.pivot,
            velocity: [0.0; 2],
            acceleration: [0.0; 2],
            acceleration_sigma: [0.0; 2],
            angular_velocity: 0.0,
            angular_acceleration: 0.0,
        }
    }
}
