//! Which of the user's options had an effect: the values of filters that some row had, and `--min-delay`.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::usage;

use crate::detect::Warnings;

/// Hadoop allows a job 120 counters by default, and needs about 55 itself.
const MAX_COUNTERS: usize = 40;
const MAX_LISTED: usize = 12;

/// Any thread may set it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seen(Arc<AtomicBool>);

impl Seen {
    #[inline]
    pub(crate) fn set(&self) {
        if !self.get() {
            self.0.store(true, Relaxed);
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> bool {
        self.0.load(Relaxed)
    }
}

struct Sought {
    option: String,
    /// What the user typed. The value is that, or an item of it.
    typed: String,
    value: String,
    /// What a name could stand for.
    candidates: Vec<String>,
    seen: Seen,
}

/// The error for a list in `--where` that is itself a value of its column, as some of its items are too.
#[derive(Debug, thiserror::Error)]
#[error("--where: {0} is a value, and a list of values too. Write '{0}' or IN (...)")]
pub struct ListIsValue(pub String);

/// Shared by all files and threads of a run.
#[derive(Default)]
pub struct FilterMatches {
    sought: Mutex<Vec<Sought>>,
    /// Some filter sees only the rows that another has left.
    pub(crate) is_chained: Seen,
    pub(crate) min_delay: Seen,
}

impl FilterMatches {
    fn lock(&self) -> MutexGuard<'_, Vec<Sought>> {
        self.sought.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn seek(&self, option: &str, typed: &str, value: &str, candidates: Vec<String>) -> Seen {
        let mut all = self.lock();
        let found = all.iter().find(|it| (&*it.option, &*it.typed, &*it.value) == (option, typed, value));
        found.map(|sought| sought.seen.clone()).unwrap_or_else(|| {
            let [option, typed, value] = [option, typed, value].map(str::to_owned);
            all.push(Sought { option, typed, value, candidates, seen: Seen::default() });
            all[all.len() - 1].seen.clone()
        })
    }

    /// For a Hadoop task: the counters that say what it has seen.
    pub fn counters(&self) -> Vec<String> {
        let all = self.lock();
        (0..all.len().min(MAX_COUNTERS)).filter(|&at| all[at].seen.get()).map(counter).collect()
    }

    /// For its launcher. A value beyond the counters is taken as seen, unless it is a whole list.
    pub fn adopt(&self, is_counted: impl Fn(&str) -> bool) {
        for (at, sought) in self.lock().iter().enumerate() {
            let is_list = sought.value.contains(',');
            if if at < MAX_COUNTERS { is_counted(&counter(at)) } else { !is_list } {
                sought.seen.set();
            }
        }
    }

    /// After all rows: warns of each value that none had, and refuses a name that fits several codes.
    pub(crate) fn judge(&self, warnings: &Warnings) -> Result<()> {
        let all = self.lock();
        for values in all.chunk_by(|a, b| a.option == b.option) {
            let (option, mut unseen) = (&values[0].option, Vec::new());
            for typed in values.chunk_by(|a, b| a.typed == b.typed) {
                let (whole, items): (Vec<_>, Vec<_>) = typed.iter().partition(|it| it.value == it.typed);
                let any_seen = |values: &[&Sought]| values.iter().any(|it| it.seen.get());
                if !any_seen(&whole) {
                    unseen.extend(
                        if items.is_empty() { whole } else { items }.into_iter().filter(|it| !it.seen.get()),
                    );
                } else if any_seen(&items) && option.starts_with("--where") {
                    return Err(ListIsValue(typed[0].typed.clone()).into());
                }
            }
            if let Some(Sought { value, candidates, .. }) = unseen.iter().find(|it| it.candidates.len() > 1) {
                let more = if candidates.len() > MAX_LISTED { "; ..." } else { "" };
                let (count, listed) = (candidates.len(), candidates.iter().take(MAX_LISTED).join("; "));
                return Err(usage(format!(
                    "{option} {value} fits {count} names. Give a code: {listed}{more}"
                )));
            }
            if !unseen.is_empty() {
                let among = if self.is_chained.get() { " that the other filters leave" } else { "" };
                let listed = unseen.iter().map(|it| &it.value).join(", ");
                warnings.add(format!("{option}: no row{among} has {listed}"));
            }
            // It has left nothing for the later filters to see.
            if !option.starts_with("--where") && !values.iter().any(|it| it.seen.get()) {
                break;
            }
        }
        Ok(())
    }
}

fn counter(at: usize) -> String {
    format!("tasks with filter value {}", at + 1)
}
