//! What an analysis implements to get rows.

use std::io::Write;

use anyhow::Result;

use crate::accounting::BatchStats;
use crate::columns::{Batch, Probe};
use crate::filter::{Exemption, Replacement};
use crate::schema::{Context, Schema};

/// Shared by all threads of a run. All that changes is in the [`Sink`] that it makes for each file and task.
pub trait FlightMapper: Sync {
    /// Resolves the columns that it needs in one file, or says which is missing.
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>>;

    /// The header of its output, if that is a table of its own and not records for a reducer.
    fn header(&self, _schema: &Schema) -> Result<Option<Vec<String>>> {
        Ok(None)
    }

    /// Whether it writes rows without a header that have to stay in the order of the input.
    fn keeps_order(&self) -> bool {
        false
    }

    /// Whether a row's result depends on other flights, so that [`Sink::take_context`] needs them.
    fn needs_context(&self) -> bool {
        false
    }

    fn exemption(&self) -> Exemption {
        Exemption::None
    }

    fn scope(&self) -> Scope {
        Scope::default()
    }
}

/// What [`super::ScopeOptions`] say.
#[derive(Clone, Default)]
pub struct Scope {
    pub(super) versus: Vec<Replacement>,
    pub(super) unfiltered: bool,
    pub(super) context: Context,
}

/// Gets the batches of one file that passed the filters, and says of each row whether it was used or is bad.
pub trait Sink {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()>;

    /// As [`Self::take`] for a large block of a file that stores columns, by way of its [`crate::columns::DistinctRows`].
    /// If it declines with false, it gets the rows in batches.
    fn take_block(
        &mut self,
        _block: &Batch<'_>,
        _stats: &mut BatchStats,
        _out: &mut dyn Write,
    ) -> Result<bool> {
        Ok(false)
    }

    /// Gets the rows that failed the filters, if its mapper needs them. None counts as used.
    fn take_context(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.take(batch, stats, out)
    }

    /// Whether it is sure to use no row of a row group, which is then counted and not read.
    fn rules_out(&mut self, _group: &Probe<'_>) -> bool {
        false
    }

    /// Comes before a split. With a line's number in it, `position` grows through all the input.
    fn start_split(&mut self, _position: u64) {}

    fn finish(&mut self, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    /// Bytes of text to take at a time, if the scanner's own choice does not suit it.
    fn block_size(&self) -> Option<usize> {
        None
    }

    /// The same in rows, for a file that stores columns.
    fn block_rows(&self) -> Option<usize> {
        None
    }
}
