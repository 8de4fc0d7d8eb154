//! A run's folder on the cluster. We remove only what this run made, or what a manifest at the folder's top names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use engine::cleanup::Undo;

use super::context::RunContext;
use super::files::{Entry, FileSystem};
use super::launch::Launch;
use super::manifest::{INPUT, MANIFEST, Manifest, SUCCESS, stage_name};
use crate::backend::IfExists;

enum Created {
    /// With all that is in it.
    Whole(String),
    /// Others may put files into it meanwhile, so it goes only if it is empty.
    Folder(String),
}

/// Until it is told that the run succeeded, dropping it removes what the run added, so the same command can be
/// typed again.
pub struct Folder {
    files: FileSystem,
    /// Stages that an earlier call finished.
    pub finished: usize,
    created: Arc<Mutex<Vec<Created>>>,
    undo: Undo,
    temporary: bool,
}

/// What an earlier run left in a folder.
pub struct EarlierRun {
    pub manifest: Manifest,
    /// The last stage that succeeded, or 0.
    pub finished: usize,
}

impl EarlierRun {
    /// None if the folder has no manifest at its top.
    pub fn read(files: &FileSystem, folder: &str) -> Result<Option<Self>> {
        let Some(file) = files.stat(&format!("{folder}/{MANIFEST}"))? else { return Ok(None) };
        let manifest = Manifest::parse(files.open(&file)).context(MANIFEST)?;
        for finished in (1..=manifest.stages.len()).rev() {
            if files.stat(&format!("{folder}/{}/{SUCCESS}", stage_name(finished)))?.is_some() {
                return Ok(Some(Self { manifest, finished }));
            }
        }
        Ok(Some(Self { manifest, finished: 0 }))
    }
}

impl Folder {
    /// Makes the folder ready for the first stage that has to run. A refusal comes before any change.
    pub fn claim(files: &FileSystem, launch: &Launch, run: &RunContext<'_>) -> Result<Self> {
        let created = Arc::<Mutex<Vec<Created>>>::default();
        let mut folder = Self {
            files: files.clone(),
            finished: 0,
            undo: Undo::new(remover(files.clone(), created.clone()))?,
            created,
            temporary: run.options.folder.is_none(),
        };
        let mut present = Vec::new();
        match files.stat(&launch.folder)? {
            Some(top) => (folder.finished, present) = clear(files, top, launch, run)?,
            None if folder.temporary => {
                files.mkdir(&launch.folder).context("name a folder for the job with --hdfs-output")?;
                folder.note(Created::Whole(launch.folder.clone()));
                files.make_private(&launch.folder)?;
            }
            None => folder.make(launch.folder.clone())?,
        }
        let is_missing = |name: &str| !present.iter().any(|(present, _)| present == name);
        if launch.uploads.len() > 1 && is_missing(INPUT) {
            folder.make(format!("{}/{INPUT}", launch.folder))?;
        }
        for name in launch.uploads.iter().filter(|name| is_missing(name)) {
            let path = format!("{}/{name}", launch.folder);
            files.upload(&launch.scratch.path().join(name), &path, || {
                folder.note(Created::Whole(path.clone()))
            })?;
        }
        Ok(folder)
    }

    fn make(&self, path: String) -> Result<()> {
        self.files.mkdir(&path).map(|()| self.note(Created::Folder(path)))
    }

    fn note(&self, created: Created) {
        self.created.lock().unwrap_or_else(PoisonError::into_inner).push(created);
    }

    /// Runs a stage that writes `output`.
    pub fn fill<T>(&self, output: &str, run: impl FnOnce() -> Result<T>) -> Result<T> {
        ensure!(self.files.stat(output)?.is_none(), "{output} has appeared meanwhile, so it is left alone");
        self.note(Created::Whole(output.to_owned()));
        let result = run()?;
        // Some clusters turn this mark off, and later calls go by it.
        let mark = format!("{output}/{SUCCESS}");
        if self.files.stat(&mark)?.is_none() {
            self.files.create(&mark, std::io::empty(), || ())?;
        }
        Ok(result)
    }

    pub fn succeeded(self) {
        if !self.temporary {
            self.undo.cancel();
        }
    }
}

fn remover(files: FileSystem, created: Arc<Mutex<Vec<Created>>>) -> impl FnOnce() + Send {
    move || {
        let created = std::mem::take(&mut *created.lock().unwrap_or_else(PoisonError::into_inner));
        for created in created.into_iter().rev() {
            match created {
                // The manifest has to stay for as long as anything that it names.
                Created::Whole(path) if files.delete(&path).is_err() => {
                    return mapreduce::say!("warning: {path} could not be removed");
                }
                Created::Whole(_) => {}
                Created::Folder(path) => _ = files.rmdir(&path),
            }
        }
    }
}

/// Entries with their paths within the folder.
type Contents = Vec<(String, Entry)>;

/// Removes what an earlier run left, as far as the options allow. Returns the finished stages and all that stays.
fn clear(files: &FileSystem, top: Entry, launch: &Launch, run: &RunContext<'_>) -> Result<(usize, Contents)> {
    let named = run.options.folder.as_ref();
    let (shown, if_exists) =
        named.map_or((&launch.folder, IfExists::Refuse), |folder| (&folder.path, folder.if_exists));
    let foreign = || {
        format!(
            "{shown} exists and is not the output of a flightmr run, so it is left alone. Name a new folder"
        )
    };
    ensure!(top.length.is_none() && named.is_some(), foreign());
    let earlier = EarlierRun::read(files, &launch.folder).with_context(foreign)?;
    let mut present: Contents =
        files.list(&top.uri())?.into_iter().map(|entry| (entry.name().to_owned(), entry)).collect();
    if present.iter().any(|(name, entry)| name == INPUT && entry.length.is_none()) {
        let inputs = files.list(&format!("{}/{INPUT}", launch.folder))?;
        present.extend(inputs.into_iter().map(|entry| (format!("{INPUT}/{}", entry.name()), entry)));
    }
    let starts_again = if_exists == IfExists::Resume
        && earlier.as_ref().is_some_and(|EarlierRun { manifest, finished }| {
            manifest.is_older() && *finished < manifest.stages.len() && launch.manifest.resembles(manifest)
        });
    let (finished, mut doomed) = match earlier {
        None => {
            // A file near the top spares us the walk through someone's whole tree.
            ensure!(present.iter().all(|(_, entry)| entry.length.is_none()), foreign());
            ensure!(!files.has_files(&top)?, foreign());
            (0, Vec::new())
        }
        Some(EarlierRun { manifest, finished })
            if if_exists == IfExists::Resume && finished > 0 && !starts_again =>
        {
            let is_changed = |(name, entry): &(String, Entry)| {
                let new =
                    launch.uploads[1..].contains(name).then(|| launch.scratch.path().join(name).metadata());
                new.is_some_and(|new| new.ok().map(|new| new.len()) != entry.length)
            };
            let reader = &run.input.reader;
            manifest
                .cell_kinds
                .difference(&reader.cell_kinds)
                .for_each(|(name, kind)| reader.corrections.add(name, *kind));
            reader.corrections.check()?;
            ensure!(
                launch.manifest.continues(&manifest) && !present.iter().any(is_changed),
                "{shown} holds a run with other input or options, which cannot be resumed with these"
            );
            let unfinished: Vec<String> = (finished + 1..=manifest.stages.len()).map(stage_name).collect();
            (finished, present.extract_if(.., |(name, _)| unfinished.contains(name)).collect())
        }
        Some(EarlierRun { finished: 1.., .. }) if if_exists != IfExists::Overwrite && !starts_again => {
            bail!("{shown} already holds a result. Give --overwrite to replace it, or name a new folder")
        }
        Some(EarlierRun { manifest, .. }) => {
            (0, present.extract_if(.., |(name, _)| manifest.names(name)).collect())
        }
    };
    if finished == 0
        && let Some((name, _)) = present.iter().find(|(name, _)| launch.writes(name))
    {
        bail!("{shown}/{name} is not from a flightmr run, so it is left alone. Name a new folder");
    }
    ensure!(!holds_input(&doomed, run), "{shown} holds this run's own input, so it is not overwritten");
    doomed.sort_by_key(|(name, _)| name == MANIFEST);
    doomed.iter().try_for_each(|(_, entry)| files.trash(&entry.uri()))?;
    Ok((finished, present))
}

/// A cluster has many names, so only schemes and paths are compared.
fn holds_input(contents: &Contents, run: &RunContext<'_>) -> bool {
    let place = |scheme: &str, path: &Path| {
        let real = path.canonicalize().ok().filter(|_| scheme == "file");
        (scheme.to_owned(), real.unwrap_or_else(|| path.to_owned()))
    };
    let held: HashSet<(String, PathBuf)> =
        contents.iter().map(|(_, entry)| place(&entry.scheme, entry.path.as_ref())).collect();
    let sources = run.sources().map(|(source, remote)| match remote {
        Some(remote) => place(&remote.entry.scheme, remote.entry.path.as_ref()),
        None => place("file", source.file.as_ref()),
    });
    let mut read = sources.chain(run.input.reader.options.lookup.iter().map(|path| place("file", path)));
    read.any(|(scheme, path)| {
        path.ancestors().any(|folder| held.contains(&(scheme.clone(), folder.to_owned())))
    })
}
