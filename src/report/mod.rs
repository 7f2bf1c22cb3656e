//! Results out: tables, figures and the report.

pub(crate) mod figure;
