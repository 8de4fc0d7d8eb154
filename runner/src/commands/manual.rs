//! `flightmr manual FOLDER`, which packaging calls for the man pages and shell completions.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;

#[derive(Args)]
pub struct Options {
    /// A `share` folder
    folder: PathBuf,
}

pub fn run(options: Options, mut command: Command) -> Result<()> {
    let made = |path: &str| {
        let folder = options.folder.join(path);
        std::fs::create_dir_all(&folder).map(|()| folder)
    };
    let places = [
        (Shell::Bash, "bash-completion/completions"),
        (Shell::Zsh, "zsh/site-functions"),
        (Shell::Fish, "fish/vendor_completions.d"),
    ];
    for (shell, path) in places {
        clap_complete::generate_to(shell, &mut command.clone(), "flightmr", made(path)?)?;
    }
    command = command.disable_help_subcommand(true);
    Ok(clap_mangen::generate_to(command, made("man/man1")?)?)
}
