//! Runs a job's map and reduce tasks on a fixed number of threads.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};

use crate::shuffle::Shuffle;
use crate::{Job, Resources, Rules, part_path};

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
    in_parallel(shuffle.slots(), shuffle.slots(), |_, slot| {
        shuffle.each_partition(slot, |partition, input| {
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
