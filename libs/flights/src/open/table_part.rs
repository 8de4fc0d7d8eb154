//! One table within the file of a look-up, or of a query's table.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mapreduce::open_side_file;

use super::decompress::GZIP;
use super::{Opener, Source};
use crate::detect::{Dialect, FormatOptions, Warnings};

#[derive(Clone)]
pub struct TablePart {
    pub file: PathBuf,
    /// Its place in an archive or a workbook.
    pub member: usize,
    /// The file is text or gzip, which the mappers read as it is.
    pub is_plain: bool,
    pub(crate) dialect: Dialect,
}

impl TablePart {
    pub(crate) fn new(file: &Path, member: usize, source: &Source) -> Self {
        let is_read = |name: &&str| *name == GZIP || name.starts_with("JSON") || name.starts_with("UTF-16");
        Self {
            file: file.into(),
            member,
            is_plain: source.containers.iter().all(is_read),
            dialect: (*source.dialect).clone(),
        }
    }

    pub(crate) fn open(&self) -> Result<Source> {
        let (format, warnings) = (FormatOptions::default(), Warnings::default());
        let sources =
            Opener::of_tables(&format, &warnings).open_side_files(std::slice::from_ref(&self.file))?;
        sources.into_iter().nth(self.member).with_context(|| format!("{} has changed", self.file.display()))
    }

    /// Writes it in a form that the mappers and reducers read.
    pub fn copy(&self, out: &mut dyn Write) -> Result<()> {
        match self.is_plain {
            true => io::copy(&mut open_side_file(&self.file)?, out)?,
            false => self.open()?.peek(|text| Ok(io::copy(text, out)?))?,
        };
        Ok(())
    }
}
