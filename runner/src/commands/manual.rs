//! `flightmr manual FOLDER`, which packaging calls for the man pages and shell completions.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;
use engine::cleanup::Scratch;
use mapreduce::output::Guard;

#[derive(Args)]
pub(crate) struct Options {
    /// A `share` folder
    folder: PathBuf,
}

pub fn run(options: Options, command: Command) -> Result<()> {
    let places = [
        (Shell::Bash, "bash-completion/completions"),
        (Shell::Zsh, "zsh/site-functions"),
        (Shell::Fish, "fish/vendor_completions.d"),
    ];
    for (shell, path) in places {
        install(&options.folder.join(path), |draft| {
            clap_complete::generate_to(shell, &mut command.clone(), "flightmr", draft).map(drop)
        })?;
    }
    install(&options.folder.join("man/man1"), |draft| {
        clap_mangen::generate_to(command.disable_help_subcommand(true), draft)
    })
}

/// Puts each file that `generate` writes into `folder`, whole.
fn install(folder: &Path, generate: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
    let draft = Scratch::new()?;
    generate(draft.path())?;
    fs::create_dir_all(folder)?;
    for entry in draft.path().read_dir()? {
        let entry = entry?;
        let destination = Guard::default().allow_file(&folder.join(entry.file_name()))?;
        destination.write(|out| Ok(io::copy(&mut File::open(entry.path())?, out).map(drop)?))?;
    }
    Ok(())
}
