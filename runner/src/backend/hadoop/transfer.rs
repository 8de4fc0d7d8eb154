//! Copies files to and from the cluster, for hdfs-scripts/.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use engine::cleanup::Undo;
use engine::uri;
use itertools::Itertools;

use super::cluster::Cluster;
use super::files::FileSystem;
use super::folder::EarlierRun;
use super::manifest::{MANIFEST, SUCCESS, stage_name};

/// A path of the default file system as a URI that is an input.
pub fn default_url(path: &str) -> Result<String> {
    let root = Cluster::find(&[])?.files.qualify("/")?;
    let (scheme, ..) = uri::split(&root).context("the default file system has no scheme")?;
    Ok(format!("{scheme}://{path}"))
}

/// Uploads the files under a local folder, each whole or not at all, and tells `say` of each. One that is there and
/// differs is replaced only with `overwrite`.
pub fn put(local: &Path, folder: &str, overwrite: bool, say: impl Fn(String)) -> Result<()> {
    put_folder(&Cluster::find(&[])?.files, local, folder, overwrite, &say)
}

fn put_folder(
    files: &FileSystem,
    local: &Path,
    folder: &str,
    overwrite: bool,
    say: &dyn Fn(String),
) -> Result<()> {
    files.mkdir(folder)?;
    let paths: Vec<PathBuf> = local.read_dir()?.map_ok(|entry| entry.path()).try_collect()?;
    for path in paths.iter().sorted() {
        let (name, folder) = (path.file_name().unwrap_or_default().display(), folder.trim_end_matches('/'));
        let target = format!("{folder}/{name}");
        if path.is_dir() {
            put_folder(files, path, &target, overwrite, say)?;
            continue;
        }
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

/// Fetches what [`super::collect`] needs of a run's folder into an empty local one.
pub fn get(folder: &str, local: &Path) -> Result<()> {
    let Cluster { files, .. } = &Cluster::find(&[])?;
    let earlier = EarlierRun::read(files, folder)?;
    let EarlierRun { manifest, finished } =
        earlier.with_context(|| format!("{folder} is not the output of a flightmr run"))?;
    fs::write(local.join(MANIFEST), serde_json::to_vec(&manifest)?)?;
    if finished == manifest.stages.len() {
        let last = stage_name(finished);
        files.fetch_parts(&format!("{folder}/{last}"), &local.join(&last))?;
        fs::write(local.join(last).join(SUCCESS), "")?;
    }
    Ok(())
}
