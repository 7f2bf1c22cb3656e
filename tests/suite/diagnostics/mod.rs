//! The `diagnose` command.

mod case;
mod wake;
