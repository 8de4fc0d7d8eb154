//! A plan's steps as operators.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context as _, Result};
use foldhash::HashMap;
use mapreduce::{each_line, open_side_file, split_record};

use super::group::{self, Final};
use super::join::{Block, Joiner};
use super::lines::{Decoder, Layout};
use super::operator::{Collect, Emit, Next, Operator};
use super::options::StageOptions;
use super::shuffle_join::{Matcher, Tagger};
use super::sorter::Sorter;
use super::store::Store;
use super::{order, window};
use crate::expr::Evaluator;
use crate::stages::{Exchange, Flow, Join, Plan, Source, Stage, Step, result_name};
use crate::stages::{Input, POSITION, WEIGHT};
use crate::tree::{Field, TableFiles};
use crate::value::{Builder, CHUNK_ROWS, Chunk, Column};

const MEMORY: u64 = 256 << 20;
/// An operator's share of a task's memory. Few of them hold rows at one time.
const SHARE: u64 = 4;
const LEAST_MEMORY: u64 = 16 << 10;

/// Reads these fields of a table whose files are in this folder.
pub type ReadTable =
    fn(&Path, &TableFiles, &[(Column, Field)], &mut dyn FnMut(Chunk) -> Result<()>) -> Result<()>;

/// The right side of a join.
enum Side {
    Held(Box<Block>),
    Stored(Store),
}

type Shared<T> = Arc<Mutex<Option<Arc<T>>>>;

/// What the tasks of a stage share within one process.
pub struct Context {
    pub plan: Plan,
    stage: usize,
    folder: PathBuf,
    read_table: ReadTable,
    pub(super) memory: usize,
    /// By the address of their step.
    sides: Mutex<HashMap<usize, Shared<Side>>>,
}

impl Context {
    /// Tables and earlier results are beside the plan's file.
    pub fn new(options: &StageOptions, read_table: ReadTable) -> Result<Self> {
        let plan = Plan::read(&options.plan).with_context(|| options.plan.display().to_string())?;
        let folder = options.plan.parent().unwrap_or(&options.plan).to_owned();
        let stage = options
            .stage
            .checked_sub(1)
            .filter(|&stage| stage < plan.stages.len())
            .context("the plan has no such stage")?;
        let memory = (options.memory.unwrap_or(MEMORY) / SHARE).max(LEAST_MEMORY) as usize;
        Ok(Self { plan, stage, folder, read_table, memory, sides: Mutex::default() })
    }

    pub fn stage(&self) -> &Stage {
        &self.plan.stages[self.stage]
    }

    /// Whether the stage only filters, computes and groups the flights, so that one row with a [`WEIGHT`] can stand for many.
    pub fn takes_weights(&self) -> bool {
        let Stage { input: Input::Flights { branches, .. }, exchange: Some(Exchange::Group(_)), .. } =
            self.stage()
        else {
            return false;
        };
        !self.plan.scan.kept.contains(&POSITION) && branches.iter().flatten().all(Step::is_row_by_row)
    }

    /// `side` is that of a join.
    pub(super) fn emitter<'a>(&self, exchange: &'a Exchange, side: usize) -> Box<dyn Emit + 'a> {
        match exchange {
            Exchange::Group(grouping) => Box::new(group::emitter(grouping, self.memory)),
            Exchange::Window(window, passed) => window::emitter(window, passed, self.memory),
            Exchange::Sort(sort, columns) => order::emitter(sort, columns, self.memory),
            Exchange::Join(join) => Box::new(Tagger::new(join, side)),
        }
    }

    pub(super) fn collector<'a>(&self, exchange: &'a Exchange) -> Box<dyn Collect + 'a> {
        match exchange {
            Exchange::Group(grouping) => Box::new(Final::new(grouping)),
            Exchange::Window(window, passed) => {
                Box::new(window::Partitions::new(window, passed, self.memory))
            }
            Exchange::Sort(sort, columns) => Box::new(order::Sorted::new(sort, columns)),
            Exchange::Join(join) => Box::new(Matcher::new(join, self.memory)),
        }
    }

    fn run(&self, flow: &Flow, next: Next<'_>) -> Result<()> {
        let mut pipeline = Pipeline::new(&flow.steps, self)?;
        self.read(&flow.source, &mut |chunk| pipeline.push(chunk, next))?;
        pipeline.finish(next)
    }

    fn read(&self, source: &Source, next: Next<'_>) -> Result<()> {
        match source {
            Source::Table(table, columns) => {
                let fields: Vec<_> =
                    columns.iter().filter_map(|(column, field)| Some((*column, field.clone()?))).collect();
                let (position, mut rows) = (columns.iter().find(|(_, field)| field.is_none()), 0);
                (self.read_table)(&self.folder, table, &fields, &mut |mut chunk| {
                    chunk
                        .columns
                        .extend(position.map(|(column, _)| (*column, (rows..).take(chunk.rows).collect())));
                    rows += chunk.rows as i64;
                    next(chunk)
                })
            }
            Source::Values(columns, rows) => {
                let mut chunk = Builder::new(columns.iter().copied());
                rows.iter()
                    .flat_map(|row| row.iter().enumerate())
                    .for_each(|(at, value)| chunk.push(at, value));
                chunk.rows = rows.len();
                next(chunk.take())
            }
            Source::Stage(stage, columns) => {
                let path = self.folder.join(result_name(*stage));
                let mut decoder = Decoder::new(&Layout::plain(columns), columns.iter().copied());
                let file = open_side_file(&path).with_context(|| path.display().to_string())?;
                each_record(&mut BufReader::new(file), |line| {
                    decoder.read(split_record(line).0)?;
                    if decoder.rows.rows == CHUNK_ROWS { next(decoder.rows.take()) } else { Ok(()) }
                })?;
                next(decoder.rows.take())
            }
        }
    }

    /// It is read once, by the first task that needs it.
    fn side(&self, join: &Join, flow: &Flow) -> Result<Arc<Side>> {
        let address = std::ptr::from_ref(flow).addr();
        let shared =
            self.sides.lock().unwrap_or_else(PoisonError::into_inner).entry(address).or_default().clone();
        let mut side = shared.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(side) = &*side {
            return Ok(side.clone());
        }
        let mut store = Store::new(join.columns[1].iter().copied(), self.memory / 2);
        self.run(flow, &mut |chunk| store.push(&chunk))?;
        let mut pages = 0..store.pages();
        let block = Joiner::new(join, self.memory).block(&store, &mut pages)?;
        Ok(side
            .insert(Arc::new(if pages.is_empty() { Side::Held(block.into()) } else { Side::Stored(store) }))
            .clone())
    }
}

/// As [`each_line`], but an error is the query's, which the number of a record would not explain.
pub fn each_record(
    input: &mut dyn std::io::BufRead,
    mut visit: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut failure = None;
    let read =
        each_line(input, |line| visit(line).map_err(|error| anyhow::anyhow!("{}", failure.insert(error))));
    failure.map_or(read, Err)
}

pub struct Pipeline<'a>(Vec<Box<dyn Operator + 'a>>);

fn push(operators: &mut [Box<dyn Operator + '_>], chunk: Chunk, out: Next<'_>) -> Result<()> {
    match operators {
        _ if chunk.rows == 0 => Ok(()),
        [] => out(chunk),
        [first, rest @ ..] => first.push(chunk, &mut |chunk| push(rest, chunk, out)),
    }
}

impl<'a> Pipeline<'a> {
    pub fn new(steps: &'a [Step], context: &'a Context) -> Result<Self> {
        let operator = |step: &'a Step| -> Result<Box<dyn Operator + 'a>> {
            Ok(match step {
                Step::Filter(condition, kept) => Box::new(Filter(Evaluator::new(condition), kept)),
                Step::Compute(columns) => Box::new(Compute(
                    columns.iter().map(|(column, expr)| (*column, Evaluator::new(expr))).collect(),
                )),
                Step::Join(join, flow) => {
                    let (joiner, right) = (Joiner::new(join, context.memory), context.side(join, flow)?);
                    let used =
                        if let Side::Held(block) = &*right { joiner.unused(block) } else { Vec::new() };
                    Box::new(SideJoin {
                        joiner,
                        right,
                        used,
                        left: Store::new(join.columns[0].iter().copied(), context.memory / 4),
                    })
                }
                Step::Exchange(exchange) => Box::new(Resort(
                    context.emitter(exchange, 0),
                    Sorter::new(context.memory),
                    context.collector(exchange),
                )),
                Step::Append(flow) => Box::new(Append(flow, context)),
            })
        };
        steps.iter().map(operator).collect::<Result<_>>().map(Self)
    }

    pub fn push(&mut self, chunk: Chunk, out: Next<'_>) -> Result<()> {
        push(&mut self.0, chunk, out)
    }

    /// Each operator's memory is freed as it ends.
    pub fn finish(&mut self, out: Next<'_>) -> Result<()> {
        while !self.0.is_empty() {
            self.0.remove(0).finish(&mut |chunk| push(&mut self.0, chunk, out))?;
        }
        Ok(())
    }
}

struct Filter<'a>(Evaluator, &'a [Column]);

impl Operator for Filter<'_> {
    fn push(&mut self, chunk: Chunk, next: Next<'_>) -> Result<()> {
        let rows = self.0.select(&chunk)?;
        next(chunk.gather(&rows, |column| self.1.contains(column) || *column == WEIGHT))
    }
}

struct Compute(Vec<(Column, Evaluator)>);

impl Operator for Compute {
    fn push(&mut self, mut chunk: Chunk, next: Next<'_>) -> Result<()> {
        for (column, evaluator) in &mut self.0 {
            chunk.columns.push((*column, evaluator.evaluate(&chunk)?));
        }
        next(chunk)
    }
}

struct SideJoin<'a> {
    joiner: Joiner<'a>,
    right: Arc<Side>,
    used: Vec<bool>,
    /// Only for a right side that is stored.
    left: Store,
}

impl Operator for SideJoin<'_> {
    fn push(&mut self, chunk: Chunk, next: Next<'_>) -> Result<()> {
        match &*self.right {
            Side::Held(block) => self.joiner.stream(block, &mut self.used, &chunk, next),
            Side::Stored(_) => self.left.push(&chunk),
        }
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        match &*self.right {
            Side::Held(block) => self.joiner.end_right(block, &self.used, next),
            Side::Stored(right) => self.joiner.run(&self.left, right, next),
        }
    }
}

struct Resort<'a>(Box<dyn Emit + 'a>, Sorter, Box<dyn Collect + 'a>);

impl Operator for Resort<'_> {
    fn push(&mut self, chunk: Chunk, _: Next<'_>) -> Result<()> {
        self.0.push(&chunk, &mut self.1)
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        self.0.finish(&mut self.1)?;
        self.1.drain(&mut |line| {
            let (key, value) = split_record(line);
            self.2.take(key, value, next)
        })?;
        self.2.finish(next)
    }
}

struct Append<'a>(&'a Flow, &'a Context);

impl Operator for Append<'_> {
    fn push(&mut self, chunk: Chunk, next: Next<'_>) -> Result<()> {
        next(chunk)
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        self.1.run(self.0, next)
    }
}
