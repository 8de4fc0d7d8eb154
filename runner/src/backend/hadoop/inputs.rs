//! Gets input into a form and a place where Hadoop can split it into lines or row groups.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use engine::codec::Codec;
use engine::uri;
use flights::open::{self, ColumnFormat, Naming, Node, Standing, TableLogs, walk};
use flights::{FlightReader, Source};
use mapreduce::output::Guard;

use super::files::{Entry, FileSystem};

/// A file that is on the cluster already.
#[derive(Clone)]
pub struct Remote {
    /// With an authority only if the user gave one.
    pub(super) uri: String,
    pub(super) entry: Entry,
}

/// An entry that can list what is in it.
struct Listed<'a>(&'a FileSystem, Entry);

impl Node for Listed<'_> {
    fn name(&self) -> String {
        self.1.name().into()
    }

    fn is_folder(&self) -> bool {
        self.1.length.is_none()
    }

    fn children(&self) -> Result<Vec<Self>> {
        Ok(self.0.list(&self.1.uri())?.into_iter().map(|child| Self(self.0, child)).collect())
    }
}

/// All that a file, a folder or a glob on the cluster holds, and the files that it is in. Only their first lines are
/// fetched, or of Parquet the footer and the first pages.
pub fn open(
    files: &FileSystem,
    input: &Path,
    reader: &FlightReader,
) -> Result<(Vec<open::Entry>, Vec<Remote>)> {
    let (input, opener, mut found) = (input.to_string_lossy(), reader.opener()?, Vec::new());
    let (scheme, authority, _) = uri::split(&input).with_context(|| format!("{input} is not a URI"))?;
    match files.stat(&input)? {
        Some(root) => walk(Listed(files, root), Naming::Open(Standing::Named), &mut found)?,
        None => {
            let roots = if input.contains(['*', '?', '[', '{']) { files.glob(&input)? } else { Vec::new() };
            ensure!(!roots.is_empty(), "{input}: no such file or folder");
            for root in roots {
                let naming = Naming::of(root.name(), root.length.is_none(), Standing::Found);
                walk(Listed(files, root), naming, &mut found)?;
            }
        }
    }
    ensure!(
        found.iter().any(|(_, naming)| !matches!(naming, Naming::Skip(_))),
        "{input}: the folder holds no data file"
    );
    let uri = |path: &str| format!("{scheme}://{authority}{path}");
    // A folder above the input may be missing, or closed to the user.
    let names_in = |folder: &str| files.list(&uri(folder)).unwrap_or_default();
    let mut logs =
        TableLogs::new(|folder: &str| names_in(folder).iter().map(|it| it.name().into()).collect());
    let (mut entries, mut remotes) = (Vec::new(), Vec::new());
    for (Listed(_, entry), naming) in found {
        if matches!(naming, Naming::Open(_)) {
            logs.check(&entry.path)?;
        }
        let uri = uri(&entry.path);
        entries.extend(opener.entries_in(&uri, naming, || Ok(files.bytes(&entry))));
        remotes.push(Remote { uri, entry });
    }
    Ok((entries, remotes))
}

pub fn bytes<'a>(remotes: impl Iterator<Item = &'a Remote>) -> u64 {
    remotes.filter_map(|remote| remote.entry.length).sum()
}

/// Whether the stored bytes are Parquet, which tasks can read as it is.
pub fn is_parquet(source: &Source) -> bool {
    source.containers == [ColumnFormat::Parquet.name()]
}

/// The ending under which Hadoop reads the stored bytes as the source's text, if there is one.
fn native_ending(source: &Source) -> Option<&'static str> {
    match source.containers.as_slice() {
        [] => Some(""),
        ["gzip"] => Some(".gz"),
        ["bzip2"] => Some(".bz2"),
        _ => None,
    }
}

impl Remote {
    /// Hadoop chooses a codec by the name, skips hidden files, expands `${...}` in the name that it tells a task,
    /// and takes a colon in a name for the end of a scheme.
    pub fn is_readable_in_place(&self, source: &Source) -> bool {
        let ending =
            Codec::of_file(self.uri.as_ref()).map(|codec| codec.map(|it| format!(".{}", it.ending())));
        let path = &self.entry.path;
        (is_parquet(source)
            || ending.is_ok_and(|ending| native_ending(source) == Some(&ending.unwrap_or_default())))
            && !self.entry.name().starts_with(['_', '.'])
            && !path.contains("${")
            && !path.contains(|letter: char| letter == ':' || letter.is_control())
    }
}

/// Hadoop's codecs take zeros after a stream for damage.
fn is_padded(file: &Path) -> io::Result<bool> {
    let (mut file, mut end) = (File::open(file)?, [0; 4]);
    file.seek(SeekFrom::End(-4))?;
    file.read_exact(&mut end).map(|()| end == [0; 4])
}

/// Puts a link to a Parquet file of this machine into `folder`. None for any other source.
pub fn stage_parquet(source: &Source, folder: &Path, stem: &str) -> Result<Option<String>> {
    let file =
        Path::new(&source.file).canonicalize().ok().filter(|file| file.is_file() && is_parquet(source));
    let name = format!("{stem}.parquet");
    Ok(file.map(|file| std::os::unix::fs::symlink(file, folder.join(&name))).transpose()?.map(|()| name))
}

/// Puts the source into `folder` as a link to its file, or converted if need be. Returns its name there.
pub fn stage_source(source: &Source, folder: &Path, stem: &str) -> Result<String> {
    let stage = || {
        let file = Path::new(&source.file).canonicalize().ok().filter(|file| file.is_file());
        if let Some((file, ending)) = file.zip(native_ending(source))
            && (ending.is_empty() || !is_padded(&file)?)
            && !source.flatten(&mut io::sink())?
        {
            let name = format!("{stem}.csv{ending}");
            std::os::unix::fs::symlink(file, folder.join(&name))?;
            return anyhow::Ok(name);
        }
        let name = format!("{stem}.csv");
        let destination = Guard::new([&source.file])?.allow_file(&folder.join(&name))?;
        destination.write(|out| source.flatten(out).map(drop))?;
        Ok(name)
    };
    stage().with_context(|| source.name.clone())
}
