//! Released names and paths, kept for the programs that use them.

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;

#[doc(hidden)]
pub use crate::detect::layout;
#[doc(hidden)]
pub use crate::{
    BatchStats as Verdicts, FlightReader as Reading, FormatOptions as FormOptions, MapTask as Mapping,
    RowCounts as Totals, RowError as Bad, ScanStats as Ledger, Split as Piece, SplitPosition as Place,
    SplitStats as Tally, Warnings as Notes,
};
use crate::{Dialect, FlightMapper, ReadOptions, Schema, Source};

#[doc(hidden)]
pub mod field {
    pub use crate::columns::{
        Column, Field, Keys, Number, NumberFormat as Style, Selection as Pass, Series, TextColumn as Texts,
        Threshold,
    };
}

#[doc(hidden)]
pub mod lookup {
    pub use crate::schema::{DAILY, HOURLY, Lookups, Plane, Weather};
}

#[doc(hidden)]
pub mod meaning {
    pub use crate::detect::{Meaning, Meanings, fold};
}

#[doc(hidden)]
pub mod source {
    pub use crate::open::{Bytes, Opener, Source, Split as Piece, SplitPosition as Place, expand, json};
}

impl Schema {
    #[doc(hidden)]
    pub fn new(
        dialect: Dialect,
        options: &ReadOptions,
        lookups: Arc<lookup::Lookups>,
        notes: Arc<Notes>,
    ) -> Result<Self> {
        let mut schema = Self::resolve((&dialect).into(), &options.form, lookups, notes)?;
        schema.min_delay = options.min_delay;
        Ok(schema)
    }
}

impl Source {
    #[doc(hidden)]
    pub fn pieces(&self, count: u64) -> Vec<Piece<'_>> {
        self.splits(count)
    }
}

impl Reading {
    #[doc(hidden)]
    pub fn with_mapping<T>(
        &self,
        dialect: &Dialect,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
        work: impl FnOnce(&mut Mapping<'_>) -> Result<T>,
    ) -> Result<T> {
        self.with_task(dialect, mapper, out, work)
    }
}
