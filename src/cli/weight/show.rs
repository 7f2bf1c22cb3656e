//! The `weight show` command.

use std::path::PathBuf;

use crate::case::read_weight;
use crate::cli::terminal;
use crate::error::{Error, Result};
use crate::output;
use crate::report::weight_figure;

/// Draw the streamlines of a stored weight, for fx, fy and mz
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pivforce weight show cylinder.json --out cylinder.png")]
pub(super) struct Args {
    /// The stored weight
    file: PathBuf,
    /// The picture to write, as .png or .svg [default: the weight's name with .png]
    #[arg(long, short, value_name = "PICTURE")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<()> {
    let weight = read_weight(&args.file)?;
    let out = args.out.unwrap_or_else(|| args.file.with_extension("png"));
    let name = args.file.file_name().unwrap_or_default().display();
    let figure = weight_figure(&weight, &format!("{name}: {}", weight.design));
    match out.extension().map(|ending| ending.to_ascii_lowercase()) {
        Some(ending) if ending == "png" => output::write(&out, figure.png())?,
        Some(ending) if ending == "svg" => output::write(&out, figure.svg())?,
        _ => return Err(Error::setting("this is no picture's name").in_file(&out).advise("end it in .png or .svg")),
    }
    terminal::say(format_args!("The picture is in {}.", out.display()));
    Ok(())
}
