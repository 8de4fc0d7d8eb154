//! `flightmr hdfs`: what hdfs-scripts/ need of the cluster's files. `hadoop fs` may mix its log into its output.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use itertools::Itertools;

use crate::hadoop::manifest::{MANIFEST, SUCCESS, stage_name};
use crate::hadoop::{Cluster, Earlier, FileSystem};
use engine::cleanup::Undo;
use engine::uri;

#[derive(Args)]
pub struct Options {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Put the files of a local folder into a folder on the cluster
    Put {
        local: PathBuf,
        folder: String,
        /// Replace a file that differs
        #[arg(long)]
        overwrite: bool,
    },
    /// Fetch what `collect` needs of a run's folder into an empty local one
    Get { folder: String, local: PathBuf },
    /// Print a path of the default file system as an INPUT
    Url { path: String },
}

pub fn run(options: Options) -> Result<()> {
    let cluster = Cluster::find(&[])?;
    match options.action {
        Action::Put { local, folder, overwrite } => put(&cluster.files, &local, &folder, overwrite),
        Action::Get { folder, local } => get(&cluster.files, &folder, &local),
        Action::Url { path } => {
            let root = cluster.files.qualify("/")?;
            let (scheme, ..) = uri::split(&root).context("the default file system has no scheme")?;
            mapreduce::with_stdout(|out| Ok(writeln!(out, "{scheme}://{path}")?))
        }
    }
}

fn put(files: &FileSystem, local: &Path, folder: &str, overwrite: bool) -> Result<()> {
    // A reader that stops early must not stop the upload.
    let say = |line: String| _ = writeln!(io::stdout(), "{line}");
    files.mkdir(folder)?;
    let paths: Vec<PathBuf> = local.read_dir()?.map_ok(|entry| entry.path()).try_collect()?;
    for path in paths.iter().sorted() {
        let (name, folder) = (path.file_name().unwrap_or_default().display(), folder.trim_end_matches('/'));
        let target = format!("{folder}/{name}");
        let old = files.stat(&target)?;
        if let Some(old) = &old {
            ensure!(old.length.is_some(), "{target} is a folder");
            if old.length == Some(path.metadata()?.len()) && is_same(files.open(old), File::open(path)?)? {
                say(format!("already there: {target}"));
                continue;
            }
            ensure!(overwrite, "{target} exists and differs. Give --overwrite to replace it");
        }
        // Jobs skip a name that starts with an underscore, so none reads the file before it is whole.
        let draft = format!("{folder}/_{name}.{:x}", std::time::UNIX_EPOCH.elapsed()?.as_nanos());
        let (remover, unfinished) = (files.clone(), draft.clone());
        let undo = Undo::new(move || _ = remover.delete(&unfinished))?;
        files.upload(path, &draft, || ())?;
        old.map_or(Ok(()), |_| files.trash(&target))?;
        files.rename(&draft, &target)?;
        undo.cancel();
        say(format!("put: {target}"));
    }
    Ok(())
}

fn is_same(mut one: impl Read, mut other: impl Read) -> io::Result<bool> {
    let next = |input: &mut dyn Read| {
        let mut block = Vec::new();
        input.take(1 << 20).read_to_end(&mut block).map(|_| block)
    };
    loop {
        match (next(&mut one)?, next(&mut other)?) {
            (one, other) if one != other => return Ok(false),
            (one, _) if one.is_empty() => return Ok(true),
            _ => {}
        }
    }
}

fn get(files: &FileSystem, folder: &str, local: &Path) -> Result<()> {
    let earlier = Earlier::read(files, folder)?;
    let Earlier { manifest, finished } =
        earlier.with_context(|| format!("{folder} is not the output of a flightmr run"))?;
    fs::write(local.join(MANIFEST), serde_json::to_vec(&manifest)?)?;
    if finished == manifest.stages.len() {
        let last = stage_name(finished);
        files.fetch_parts(&format!("{folder}/{last}"), &local.join(&last))?;
        fs::write(local.join(last).join(SUCCESS), "")?;
    }
    Ok(())
}
