//! `-files`, `-file` and `-archives`: copied or unpacked once, and linked into each task's working folder.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::arguments::Arguments;
use super::paths::local_path;

/// Each alias and what it stands for.
pub struct Shipped(Vec<(String, PathBuf)>);

/// The path and the alias of `PATH` or `PATH#ALIAS`.
fn parse(entry: &str) -> Result<(PathBuf, String)> {
    let name = entry.trim_end_matches('/').rsplit('/').next().unwrap_or(entry);
    let (path, alias) = entry.split_once('#').unwrap_or((entry, name));
    Ok((local_path(&path.replace("%20", " "))?, alias.replace("%20", " ")))
}

/// The files that are shipped.
pub fn sources(arguments: &Arguments) -> impl Iterator<Item = PathBuf> {
    let entries = arguments.files.iter().chain(&arguments.packaged).chain(&arguments.archives);
    entries.filter_map(|entry| Some(parse(entry).ok()?.0))
}

impl Shipped {
    pub fn new(arguments: &Arguments, temp: &Path) -> Result<Self> {
        let files = arguments.files.iter().chain(&arguments.packaged).map(|entry| (entry, false));
        let mut shipped = Vec::<(String, PathBuf)>::new();
        for (number, (entry, is_archive)) in
            files.chain(arguments.archives.iter().map(|entry| (entry, true))).enumerate()
        {
            let ((source, alias), folder) = (parse(entry)?, temp.join(format!("shipped-{number}")));
            ensure!(
                !alias.contains('/') && !["", ".", ".."].contains(&alias.as_str()),
                "{entry}: the alias must be a plain name"
            );
            fs::create_dir(&folder)?;
            let target = folder.join(&alias);
            if is_archive { unpack(&source, &target) } else { copy(&source, &target) }
                .with_context(|| format!("cannot ship {}", source.display()))?;
            seal(&target)?;
            if shipped.iter().all(|(taken, _)| *taken != alias) {
                shipped.push((alias, target));
            }
        }
        Ok(Self(shipped))
    }

    pub fn link_into(&self, folder: &Path) -> Result<()> {
        Ok(self.0.iter().try_for_each(|(alias, target)| symlink(target, folder.join(alias)))?)
    }
}

fn copy(source: &Path, target: &Path) -> Result<()> {
    if !source.metadata()?.is_dir() {
        return Ok(fs::copy(source, target).map(drop)?);
    }
    fs::create_dir(target)?;
    source.read_dir()?.try_for_each(|entry| {
        let entry = entry?;
        copy(&entry.path(), &target.join(entry.file_name()))
    })
}

fn unpack(source: &Path, target: &Path) -> Result<()> {
    let (name, file) = (source.to_string_lossy().to_lowercase(), File::open(source)?);
    match name.rsplit('.').next() {
        Some("zip" | "jar") => zip::ZipArchive::new(file)?.extract(target)?,
        Some("tar") => tar::Archive::new(file).unpack(target)?,
        _ if name.ends_with(".tar.gz") || name.ends_with(".tgz") => {
            tar::Archive::new(flate2::read::MultiGzDecoder::new(file)).unpack(target)?
        }
        _ => copy(source, target)?,
    }
    Ok(())
}

/// On YARN every shipped file is executable and read-only.
fn seal(path: &Path) -> Result<()> {
    let kind = path.symlink_metadata()?.file_type();
    if kind.is_dir() {
        fs::set_permissions(path, Permissions::from_mode(0o755))?;
        path.read_dir()?.try_for_each(|entry| seal(&entry?.path()))?;
    } else if kind.is_file() {
        fs::set_permissions(path, Permissions::from_mode(0o555))?;
    }
    Ok(())
}
