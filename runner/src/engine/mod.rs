//! Runs any streaming job on this machine's cores: map tasks, a shuffle within a memory budget, reduce tasks.
//! It knows nothing of flights.

mod combined;
mod guarded;
mod key_fields;
mod merge;
mod rules;
mod shuffle;
mod sorter;

use std::fs::File;
use std::io::{self, BufRead, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};
pub use key_fields::KeyFields;
pub use rules::{Fields, Rules};

use self::shuffle::Shuffle;

/// The most reducers that a record's two bytes can name.
pub const MAX_REDUCERS: usize = u16::MAX as usize;

/// Everything that passes between the engine and a job is lines that end in a line feed.
pub trait Job: Sync {
    fn maps(&self) -> usize;

    fn map(&self, task: usize, out: &mut dyn Write) -> Result<()>;

    /// Runs once for each partition that a map task has records for, if the rules have a combiner.
    fn combine(&self, _task: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        Ok(io::copy(input, out).map(drop)?)
    }

    /// Called when the combiner has written a key that sorts before an earlier one.
    fn combined_out_of_order(&self, _task: usize) {}

    fn reduce(&self, partition: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()>;
}

pub struct Resources<'a> {
    pub threads: usize,
    pub memory: u64,
    /// Where spills go.
    pub temp: &'a Path,
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn part_path(folder: &Path, number: usize) -> PathBuf {
    folder.join(format!("part-{number:05}"))
}

/// Writes a part file into `output` for each reducer, or for each map task if there is none. Returns how
/// many sorted runs went to disk.
pub fn run(job: &dyn Job, rules: &Rules, resources: &Resources<'_>, output: &Path) -> Result<u64> {
    if rules.reducers == 0 {
        return in_parallel(job.maps(), resources.threads, |_, task| {
            write_part(output, task, |out| job.map(task, out))
        })
        .map(|()| 0);
    }
    let workers = resources.threads.min(job.maps()).max(1);
    let shuffle = Shuffle::new(rules, resources, workers);
    in_parallel(job.maps(), workers, |worker, task| shuffle.map(job, worker, task))?;
    in_parallel(shuffle.lanes(), shuffle.lanes(), |_, lane| {
        shuffle.each_partition(lane, |partition, input| {
            write_part(output, partition, |out| job.reduce(partition, input, out))
        })
    })?;
    Ok(shuffle.spills())
}

fn write_part(folder: &Path, number: usize, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let path = part_path(folder, number);
    let cannot = || format!("cannot write {}", path.display());
    let mut out = BufWriter::with_capacity(128 << 10, File::create(&path).with_context(cannot)?);
    fill(&mut out)?;
    out.flush().with_context(cannot)
}

/// Starts tasks in order and lets those under way end. So when one fails, all before it have ended, and the
/// error is the first in the input.
pub fn in_parallel(
    tasks: usize,
    threads: usize,
    run: impl Fn(usize, usize) -> Result<()> + Sync,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let work = |worker: usize| loop {
        let task = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&task| task < tasks)?;
        if let Err(error) = run(worker, task) {
            next.store(tasks, Ordering::Relaxed);
            return Some((task, error));
        }
    };
    let failures: Vec<_> = std::thread::scope(|scope| {
        let others: Vec<_> =
            (1..threads.min(tasks)).map(|worker| scope.spawn(move || work(worker))).collect();
        let own = work(0);
        others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .chain([own])
            .flatten()
            .collect()
    });
    failures.into_iter().min_by_key(|(task, _)| *task).map_or(Ok(()), |(_, error)| Err(error))
}

/// Adapts a function of whole lines to `Write`.
pub struct Lines<F> {
    visit: F,
    unfinished: Vec<u8>,
}

impl<F: FnMut(&[u8]) -> io::Result<()>> Lines<F> {
    pub fn new(visit: F) -> Self {
        Self { visit, unfinished: Vec::new() }
    }
}

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Lines<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', bytes) {
            if self.unfinished.is_empty() {
                (self.visit)(&bytes[start..end])?;
            } else {
                self.unfinished.extend_from_slice(&bytes[start..end]);
                (self.visit)(&self.unfinished)?;
                self.unfinished.clear();
            }
            start = end + 1;
        }
        self.unfinished.extend_from_slice(&bytes[start..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
