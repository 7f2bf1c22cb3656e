//! The case file: settings in.

/// A case file, read and checked.
pub struct Case {}
