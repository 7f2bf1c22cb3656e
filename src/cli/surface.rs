//! The `surface` command.

use std::path::PathBuf;

use super::terminal;
use crate::case::Case;
use crate::error::Result;
use crate::numerics::statistics::mean;
use crate::surface::{estimate_with_progress, write_outputs};

/// Estimate the pressure and shear along the wall of a body at rest
///
/// Writes surface.csv and surface.png (surface-NAME.csv and .png for each of several bodies). It needs vectors near
/// the wall, and never reads a pressure field.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pivforce surface case.toml --out results")]
pub(super) struct Args {
    /// The case file, as for `run`
    case: PathBuf,
    /// The folder for the results [default: as for `run`]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<()> {
    let case = Case::open_without_stored_weight(&args.case)?;
    let folder = args.out.unwrap_or_else(|| case.default_folder());
    terminal::warn(case.warnings());
    let bar = terminal::progress("frames", case.series().frame_count());
    let walls = estimate_with_progress(case.series(), case.fluid(), case.bodies(), case.method(), &|| bar.inc(1));
    bar.finish_and_clear();
    let walls = walls?;
    write_outputs(&folder, case.bodies(), &walls)?;

    let mut warnings: Vec<String> = Vec::new();
    for (body, wall) in case.bodies().iter().zip(&walls) {
        terminal::say(format_args!("{}: {} points on the wall", body.name(), wall.points().len()));
        for (name, profile) in [("pressure", wall.pressure()), ("shear", wall.shear())] {
            let sigma = mean((0..wall.times().len()).flat_map(|frame| profile.sigmas(frame)));
            terminal::say(format_args!(
                "  {name}: {} waves round the wall, mean sigma {sigma:.2e} Pa",
                profile.waves()
            ));
        }
        let loads: Vec<_> = (0..wall.times().len()).map(|frame| wall.loads(frame)).collect();
        let [fx, fy, mz] = [0, 1, 2].map(|load| mean(loads.iter().map(|loads| loads[load])));
        terminal::say(format_args!("  mean integrals: fx {fx:.4e} N/m, fy {fy:.4e} N/m, mz {mz:.4e} N·m/m"));
        let fresh: Vec<_> = wall.warnings().iter().filter(|warning| !warnings.contains(warning)).cloned().collect();
        warnings.extend(fresh);
    }
    terminal::say(format_args!("The results are in {}.", folder.display()));
    terminal::warn(&warnings);
    Ok(())
}
