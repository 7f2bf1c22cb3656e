//! The `completions` command.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, terminal};
use crate::error::Result;

/// Print a script that lets a shell complete commands and options
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pivforce completions bash > ~/.local/share/bash-completion/completions/pivforce\n  \
                        pivforce completions zsh > ~/.zfunc/_pivforce\n  \
                        pivforce completions fish > ~/.config/fish/completions/pivforce.fish"
)]
pub(super) struct Args {
    /// The shell
    shell: Shell,
}

pub(super) fn run(args: Args) -> Result<()> {
    // The generator would panic on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "pivforce", &mut script);
    terminal::say(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
