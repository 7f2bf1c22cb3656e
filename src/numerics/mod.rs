//! General numerical tools that know nothing of fluids.

pub(crate) mod gauss;
pub(crate) mod smoother;
pub(crate) mod sparse;
