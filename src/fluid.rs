//! The fluid's properties.

use serde::{Deserialize, Serialize};

use crate::error::{Result, positive};

/// An incompressible Newtonian fluid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fluid {
    density: f64,
    viscosity: f64,
}

impl Fluid {
    /// A fluid of `density` (kg/m³) and dynamic `viscosity` (Pa·s), both above zero.
    pub fn new(density: f64, viscosity: f64) -> Result<Self> {
        Ok(Self { density: positive("density", density)?, viscosity: positive("viscosity", viscosity)? })
    }

    /// Density ρ, in kg/m³.
    pub fn density(&self) -> f64 {
        self.density
    }

    /// Dynamic viscosity μ, in Pa·s.
    pub fn viscosity(&self) -> f64 {
        self.viscosity
    }
}
