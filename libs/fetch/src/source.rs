//! Where the months' zips come from: BTS, a mirror, or a folder of this machine.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use flights::open::{FailedDownload, expand};
use itertools::Itertools;
use zip::ZipArchive;

use crate::client::{Address, Client, Download, Reply, Transient, Validators};
use crate::event::{Event, Tell};
use crate::period::Month;
use crate::table::Table;

pub const BTS: &str = "https://transtats.bts.gov/PREZIP/";
const BTS_PAUSE: Duration = Duration::from_secs(1);

pub struct Source<'a> {
    /// A URL or an absolute path.
    pub name: String,
    table: Table,
    place: Place<'a>,
}

enum Place<'a> {
    Host(Client<'a>),
    Folder(BTreeMap<Month, PathBuf>),
}

pub fn is_url(from: &str) -> bool {
    from.contains("://")
}

impl<'a> Source<'a> {
    pub fn open(
        from: &str,
        table: Table,
        ca_file: Option<&Path>,
        pause: Duration,
        tell: Tell<'a>,
    ) -> Result<Self> {
        if !is_url(from) {
            let folder = Path::new(from)
                .canonicalize()
                .with_context(|| format!("cannot read the folder of zips {from}"))?;
            let place = Place::Folder(list(&folder, table, tell)?);
            return Ok(Self { name: folder.to_string_lossy().into(), table, place });
        }
        let address = Address::parse("--from", &format!("{}/", from.trim_end_matches('/')))?;
        let (name, least) = (address.shown.clone(), if address.shown == BTS { BTS_PAUSE } else { pause });
        Ok(Self { name, table, place: Place::Host(Client::new(address, ca_file, pause.max(least), tell)?) })
    }

    /// The months of a folder. A host gives no list.
    pub fn listed(&self) -> Option<Vec<Month>> {
        if let Place::Folder(zips) = &self.place { Some(zips.keys().copied().collect()) } else { None }
    }

    /// The URL or the path of a month's zip.
    pub fn address(&self, month: Month) -> String {
        match &self.place {
            Place::Host(_) => format!("{}{}", self.name, self.table.zip_name(month)),
            Place::Folder(zips) => {
                zips.get(&month).map_or(self.name.clone(), |zip| zip.display().to_string())
            }
        }
    }

    /// Puts the month's zip at `to`, unless it is the `known` edition.
    pub fn get(&mut self, month: Month, known: Option<&Validators>, to: &Path) -> Result<Reply> {
        match &mut self.place {
            Place::Host(client) => {
                let (name, suffix) = (&month.to_string(), &self.table.zip_name(month));
                client.download(&Download { name, suffix, known, to, check: check_zip })
            }
            Place::Folder(zips) => {
                let Some(zip) = zips.get(&month) else { return Ok(Reply::NotFound) };
                check_zip(zip).with_context(|| zip.display().to_string())?;
                std::os::unix::fs::symlink(zip, to)?;
                Ok(Reply::Saved(Validators::default()))
            }
        }
    }

    pub fn has(&mut self, month: Month) -> Result<bool> {
        match &mut self.place {
            Place::Host(client) => client.exists(&month.to_string(), &self.table.zip_name(month)),
            Place::Folder(zips) => Ok(zips.contains_key(&month)),
        }
    }
}

/// The checksums are left to the conversion, which unpacks it.
fn check_zip(path: &Path) -> Result<()> {
    let mut start = Vec::new();
    File::open(path)?.take(512).read_to_end(&mut start)?;
    let what = FailedDownload::of(start.trim_ascii_start()).map_or("something else", |it| it.0);
    ensure!(start.is_empty() || start.starts_with(b"PK"), "this is {what} in place of a zip");
    ensure!(ZipArchive::new(File::open(path)?).is_ok(), Transient("the zip is cut short".into()));
    Ok(())
}

/// Of two downloads of a month, the later counts.
fn list(folder: &Path, table: Table, tell: Tell<'_>) -> Result<BTreeMap<Month, PathBuf>> {
    let files = expand(folder)?.into_iter();
    let by_age = files.sorted_by_cached_key(|file| file.metadata().and_then(|it| it.modified()).ok());
    let (mut zips, mut unknown) = (BTreeMap::new(), Vec::new());
    for file in by_age {
        let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        match name.to_lowercase().strip_suffix(".zip").map(identify) {
            Some(Some((month, of))) if of.is_none_or(|of| of == table) => _ = zips.insert(month, file),
            Some(None) => unknown.push(name),
            _ => {}
        }
    }
    if !unknown.is_empty() {
        let more = if unknown.len() > 3 { format!(" and {} more", unknown.len() - 3) } else { String::new() };
        tell(Event::Warning(&format!(
            "skipped {}{more}. A zip needs BTS's name, or one such as 1995-01.zip",
            unknown.iter().take(3).join(", ")
        )));
    }
    ensure!(!zips.is_empty(), "--from {}: there is no zip of {table}", folder.display());
    Ok(zips)
}

/// The month in a name in lower case, and its table unless the name is the month alone.
fn identify(stem: &str) -> Option<(Month, Option<Table>)> {
    // A browser numbers a second download.
    let stem =
        stem.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).map_or(stem, |it| it.0.trim_end());
    let mut words = stem.rsplit(['_', '-']);
    let (number, year) = words.next_tuple()?;
    let table = match words.next() {
        None => None,
        Some(_) if !stem.starts_with("on_time") => return None,
        Some(_) => Some(if stem.contains("marketing") { Table::Marketing } else { Table::Reporting }),
    };
    Some((Month::of_digits(year, number)?, table))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::table::Table::{Marketing, Reporting};

    #[rstest]
    #[case("on_time_reporting_carrier_on_time_performance_(1987_present)_2024_7", Some(Some(Reporting)))]
    #[case("on_time_on_time_performance_2024_7 (1)", Some(Some(Reporting)))]
    #[case(
        "on_time_marketing_carrier_on_time_performance_beginning_january_2018_2024_7",
        Some(Some(Marketing))
    )]
    #[case("2024-07", Some(None))]
    #[case("photos_2024_7", None)]
    #[case("dl_selectfields (2)", None)]
    fn a_name_tells_its_month_and_table(#[case] stem: &str, #[case] table: Option<Option<Table>>) {
        assert_eq!(identify(stem), table.map(|table| (Month::new(2024, 7), table)));
    }
}
