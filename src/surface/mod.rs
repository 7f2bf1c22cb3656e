//! Pressure and shear along the wall.
