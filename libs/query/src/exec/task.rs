//! A stage's map task and its reduce task.

use std::io::{self, BufRead, Write};

use anyhow::{Context as _, Result, bail};
use itertools::Itertools;
use mapreduce::{Mode, split_record, unsorted};

use super::lines::{Cells, Layout};
use super::operator::Emit;
use super::pipeline::{Context, Pipeline, each_record};
use crate::expr::Expr;
use crate::stages::{Input, Output};
use crate::stages::{Step, WEIGHT};
use crate::value::{Builder, CHUNK_ROWS, Chunk};

/// Every mapper writes this record, since Hadoop drops the output of a reducer that got none.
const SENTINEL: &[u8] = b"#";

fn writer<'a>(context: &Context, output: &'a Output) -> Box<dyn Emit + 'a> {
    match output {
        Output::Rows(columns) => Box::new(Layout::plain(columns)),
        Output::Records(exchange) => context.emitter(exchange, 0),
        Output::Cells(columns) => Box::new(Cells(columns.clone())),
    }
}

fn write_sentinel(out: &mut dyn Write) -> Result<()> {
    Ok(out.write_all(&[SENTINEL, b"\n"].concat())?)
}

/// Takes the rows of the plan's scan.
pub struct MapTask<'a> {
    pending: Builder,
    branches: Vec<(Pipeline<'a>, Box<dyn Emit + 'a>)>,
    has_reducer: bool,
    /// Those of its only branch, if they go row by row.
    steps: Option<&'a [Step]>,
    /// The last that it gave, in the columns of its emitter.
    cutoff: Option<Expr>,
}

impl<'a> MapTask<'a> {
    pub fn new(context: &'a Context) -> Result<Self> {
        let stage = context.stage();
        let Input::Flights { branches, left } = &stage.input else { bail!("this stage reads no flights") };
        let emitter = |at: usize| match &stage.exchange {
            Some(exchange) => context.emitter(exchange, usize::from(at >= *left)),
            None => writer(context, &stage.output),
        };
        let steps = branches.iter().exactly_one().ok().filter(|steps| steps.iter().all(Step::is_row_by_row));
        let branches =
            branches.iter().enumerate().map(|(at, steps)| Ok((Pipeline::new(steps, context)?, emitter(at))));
        let pending = Builder::new(context.plan.scan.kept.iter().copied());
        Ok(Self {
            pending,
            branches: branches.collect::<Result<_>>()?,
            has_reducer: stage.exchange.is_some(),
            steps: steps.map(Vec::as_slice),
            cutoff: None,
        })
    }

    pub fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        if chunk.find(WEIGHT).is_some() || (self.pending.rows == 0 && chunk.rows >= CHUNK_ROWS) {
            return self.emit(chunk, out);
        }
        self.pending.append(chunk);
        if self.pending.rows >= CHUNK_ROWS { self.flush(out) } else { Ok(()) }
    }

    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        let chunk = self.pending.take();
        self.emit(&chunk, out)
    }

    fn emit(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        self.branches
            .iter_mut()
            .try_for_each(|(steps, emit)| steps.push(chunk.clone(), &mut |rows| emit.push(&rows, out)))
    }

    /// Under a LIMIT: a test of one column of the scan that later rows have to pass, if it has changed since the last call.
    pub fn new_cutoff(&mut self, out: &mut dyn Write) -> Result<Option<Expr>> {
        let Some(steps) = self.steps else { return Ok(None) };
        if self.pending.rows > 0 {
            self.flush(out)?;
        }
        let cutoff = self.branches[0].1.cutoff();
        if std::mem::replace(&mut self.cutoff, cutoff.clone()) == cutoff {
            return Ok(None);
        }
        Ok(cutoff.and_then(|test| before(steps, test)))
    }

    pub fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.flush(out)?;
        for (mut steps, mut emit) in self.branches.drain(..) {
            steps.finish(&mut |rows| emit.push(&rows, out))?;
            emit.finish(out)?;
        }
        if self.has_reducer { write_sentinel(out) } else { Ok(()) }
    }
}

/// A test of the steps' output as one of their input, if they only rename its column.
fn before(steps: &[Step], mut test: Expr) -> Option<Expr> {
    for step in steps.iter().rev() {
        let Step::Compute(computed) = step else { continue };
        for (column, expr) in computed.iter().rev() {
            if test.columns().contains(column) {
                expr.as_column()?;
                test.replace(&|part| (part.as_column() == Some(*column)).then(|| expr.clone()));
            }
        }
    }
    Some(test)
}

/// The mapper of a stage that reads no flights. An earlier reducer has made its records.
pub fn relay(context: &Context, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
    match context.stage().input {
        Input::Stage(_) => io::copy(input, out),
        _ => io::copy(input, &mut io::sink()),
    }?;
    write_sentinel(out)
}

/// Mappers combine all that can be, so as a combiner it only copies.
pub fn reduce(context: &Context, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
    if mode.combine {
        return Ok(io::copy(input, out).map(drop)?);
    }
    let stage = context.stage();
    let mut collector = context.collector(stage.exchange.as_ref().context("this stage has no reducer")?);
    let (mut steps, mut writer) = (Pipeline::new(&stage.steps, context)?, writer(context, &stage.output));
    let (mut write, mut last, mut is_empty) = (|rows: Chunk| writer.push(&rows, out), Vec::new(), true);
    each_record(input, |line| {
        let (key, value) = split_record(line);
        is_empty = false;
        if key == SENTINEL {
            return Ok(());
        }
        if !mode.sorted {
            if *key < *last {
                return Err(unsorted(key, &last));
            }
            key.clone_into(&mut last);
        }
        collector.take(key, value, &mut |rows| steps.push(rows, &mut write))
    })?;
    // In a pipeline, this is all that shows of a mapper that failed.
    if is_empty && !stage.is_parallel && !mode.sorted {
        bail!("no mapper has finished");
    }
    collector.finish(&mut |rows| steps.push(rows, &mut write))?;
    steps.finish(&mut write)?;
    writer.finish(out)
}
