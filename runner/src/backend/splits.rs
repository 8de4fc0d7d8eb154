//! The input cut up for map tasks, and what each split came to.

use std::io::Write;
use std::num::NonZeroU16;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use flights::{FlightMapper, MapTask, Source, Split, SplitStats};

use super::OpenInput;
use super::budget::Budget;
use super::stream::{Shared, Stream};

/// Splits are small, so that a slow core takes fewer of them, and at most this many, since each may keep a
/// file of bad rows open.
const MAX_SPLITS: u64 = 96;
const MIN_SPLIT_BYTES: u64 = 2 << 20;

/// Tasks take turns, which are numbered in the order of the input.
pub(super) struct Splits<'a> {
    input: &'a OpenInput,
    all: Vec<Work<'a>>,
    /// The split of each turn. One that tasks share has several.
    turns: Vec<usize>,
}

struct Work<'a> {
    split: Split<'a>,
    /// The number of its file among the inputs.
    file: usize,
    way: Way<'a>,
    outcome: Mutex<Option<Result<SplitStats>>>,
}

enum Way<'a> {
    Alone,
    /// One task writes the rows of a stream that other threads map.
    InOrder(Stream<'a>),
    Shared(Box<Shared<'a>>),
}

impl<'a> Splits<'a> {
    /// Streams, and the files in `uncut`, share the threads among them.
    pub fn new(
        input: &'a OpenInput,
        asked: Option<NonZeroU16>,
        budget: &Budget,
        uncut: &[&Source],
        keeps_order: bool,
    ) -> Self {
        let size_of =
            |source: &Source| source.size().filter(|_| !uncut.iter().any(|it| std::ptr::eq(*it, source)));
        let sizes: Vec<Option<u64>> = input.sources.iter().map(size_of).collect();
        let total = sizes.iter().flatten().sum::<u64>().max(1);
        let split_bytes = asked
            .map_or((total / MAX_SPLITS).max(MIN_SPLIT_BYTES), |splits| total.div_ceil(splits.get().into()));
        let streams = sizes.iter().filter(|size| size.is_none()).count();
        let [threads, unpackers] = [budget.threads, budget.unpackers].map(|all| all.div_ceil(streams.max(1)));
        // Threads share a row group only if there are too few to go round.
        let groups: usize =
            input.sources.iter().map(|it| it.column_table().map_or(1, |it| it.all_groups().len())).sum();
        let wanted = asked.map_or(budget.threads, |splits| splits.get().into());
        let parts = wanted.div_ceil(groups.max(1));
        let (mut all, mut turns) = (Vec::new(), Vec::new());
        for (file, (source, size)) in input.sources.iter().zip(sizes).enumerate() {
            let splits = source.splits(size.map_or(1, |size| size.div_ceil(split_bytes)));
            for split in splits.into_iter().flat_map(|split| split.divide(parts)) {
                let stream = Stream { source, file, threads, unpackers };
                let (way, count) = match size.is_none() && threads > 1 && asked.is_none() {
                    false => (Way::Alone, 1),
                    true if keeps_order => (Way::InOrder(stream), 1),
                    true => (Way::Shared(Shared::new(stream).into()), threads),
                };
                turns.extend(std::iter::repeat_n(all.len(), count));
                all.push(Work { split, file, way, outcome: Mutex::default() });
            }
        }
        Self { input, all, turns }
    }

    pub fn turns(&self) -> usize {
        self.turns.len()
    }

    /// Takes the turns of these numbers, until one fails or a number is beyond the last.
    pub fn map(
        &self,
        numbers: impl Iterator<Item = usize>,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<()> {
        let reader = &self.input.reader;
        let mut turns = numbers.map_while(|number| Some(&self.all[*self.turns.get(number)?])).peekable();
        while let Some(&first) = turns.peek() {
            if let Way::InOrder(stream) = &first.way {
                first.end(stream.map_in_order(reader, mapper, out))?;
                turns.next();
                continue;
            }
            reader.with_task_of(&first.split.source.dialect, mapper, out, |task| {
                std::iter::from_fn(|| turns.next_if(|work| work.split.source.reads_like(first.split.source)))
                    .try_for_each(|work| work.take_turn(task))
            })?;
        }
        Ok(())
    }

    /// In the order of the input, as far as tasks have come.
    pub fn outcomes(self) -> impl Iterator<Item = (Split<'a>, Result<SplitStats>)> {
        self.all.into_iter().map_while(|Work { split, way, outcome, .. }| match way {
            Way::Shared(shared) => Some((split, shared.outcome()?)),
            _ => Some((split, outcome.into_inner().unwrap_or_else(PoisonError::into_inner)?)),
        })
    }
}

impl Work<'_> {
    fn take_turn(&self, task: &mut MapTask<'_>) -> Result<()> {
        if let Way::Shared(shared) = &self.way {
            return shared.map(task);
        }
        task.seek(self.file, self.split.start());
        self.end(task.read_split(&self.split))
    }

    fn end(&self, outcome: Result<SplitStats>) -> Result<()> {
        let mut kept = self.outcome.lock().unwrap_or_else(PoisonError::into_inner);
        ensure!(kept.insert(outcome).is_ok(), "a map task failed");
        Ok(())
    }
}
