//! The `run` command.

use std::path::{Path, PathBuf};

use super::terminal;
use crate::case::Case;
use crate::error::Result;
use crate::report::write_outputs;

/// Estimate the force and moment for a case
///
/// Writes forces.csv (forces-NAME.csv for each of several bodies), summary.json, forces.png and report.html.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pivforce run case.toml --out results")]
pub(super) struct Args {
    /// The case file, such as `pivforce init` writes
    case: PathBuf,
    /// The folder for the results [default: `results` beside case.toml, `NAME-results` beside NAME.toml]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<()> {
    run_case(&args.case, args.out)
}

pub(super) fn run_case(path: &Path, out: Option<PathBuf>) -> Result<()> {
    let case = Case::open(path)?;
    let folder = out.unwrap_or_else(|| case.default_folder());
    let bar = terminal::progress("frames", case.series().frame_count());
    let estimate = case.run_with_progress(&|| bar.inc(1));
    bar.finish_and_clear();
    // What is odd about the files is often the cause of a failure.
    let estimate = estimate.inspect_err(|_| terminal::warn(case.warnings()))?;
    let summary = write_outputs(&folder, &estimate, &case.context())?;
    terminal::say(&summary);
    terminal::say(format_args!("The results are in {}: open report.html.", folder.display()));
    terminal::warn(&summary.warnings);
    Ok(())
}
