//! Self-checks, each of which becomes a plain warning that names the likely cause.

mod bodies;
mod flow;
mod result;
mod settings;

pub(super) use bodies::of_bodies;
pub(super) use flow::of_flow;
pub(super) use result::of_result;
pub(super) use settings::of_settings;
