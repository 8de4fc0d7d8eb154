//! Which of the user's options had an effect: the values of filters that some row had, and `--min-delay`.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::usage;

use crate::detect::Warnings;

/// Hadoop allows a job 120 counters by default, and needs about 55 itself.
const MAX_COUNTERS: usize = 40;
/// What is left of the 64 bytes of a counter's name.
const MAX_LABEL: usize = 40;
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

/// How a row has a filter's value.
pub(crate) enum Match {
    /// In a way that leaves no doubt.
    Exact,
    /// The group is the city, the airport or the airline that the name means here.
    Name { group: String, code: String },
}

/// What the rows have of one value. Any thread may add to it.
#[derive(Clone, Default)]
pub(crate) struct Matches {
    pub seen: Seen,
    /// Each a group and then a code in brackets.
    labels: Arc<Mutex<BTreeSet<String>>>,
}

impl Matches {
    pub fn add(&self, found: Match) {
        self.seen.set();
        if let Match::Name { group, code } = found {
            self.labels().insert(if code.is_empty() { group } else { format!("{group} ({code})") });
        }
    }

    fn labels(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.labels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first label of each group.
    fn groups(&self) -> Vec<String> {
        let group = |label: &String| label.rsplit_once(" (").map_or(&**label, |(group, _)| group).to_owned();
        self.labels().iter().cloned().unique_by(group).collect()
    }
}

struct Sought {
    option: String,
    /// What the user typed. The value is that, or an item of it.
    typed: String,
    value: String,
    matches: Matches,
}

/// The error for a list in `--where` that is itself a value of its column, as some of its items are too.
#[derive(Debug, thiserror::Error)]
#[error(
    "--where: {0} could be one value or a list of values. Write '{0}' for the one, or IN (...) for the list"
)]
pub struct ListIsValue(pub String);

/// Shared by all files and threads of a run.
#[derive(Default)]
pub struct FilterMatches {
    sought: Mutex<Vec<Sought>>,
    /// Some filter sees only the rows that another has left.
    pub(crate) is_chained: Seen,
    pub(crate) min_delay: Seen,
    /// Some file says who sold its flights, and the run goes by who flew them.
    pub(crate) has_marketing: Seen,
}

impl FilterMatches {
    fn lock(&self) -> MutexGuard<'_, Vec<Sought>> {
        self.sought.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn seek(&self, option: &str, typed: &str, value: &str) -> Matches {
        let mut all = self.lock();
        let found = all.iter().find(|it| (&*it.option, &*it.typed, &*it.value) == (option, typed, value));
        found.map(|sought| sought.matches.clone()).unwrap_or_else(|| {
            let [option, typed, value] = [option, typed, value].map(str::to_owned);
            all.push(Sought { option, typed, value, matches: Matches::default() });
            all[all.len() - 1].matches.clone()
        })
    }

    /// For a Hadoop task: the counters that say what it has seen. Two groups are enough to show a tie.
    pub fn counters(&self) -> Vec<String> {
        let (all, mut counters) = (self.lock(), Vec::new());
        for (at, Sought { matches, .. }) in all.iter().enumerate().take(MAX_COUNTERS) {
            let is_safe = |letter: &char| letter.is_ascii_alphanumeric() || " ()-/.".contains(*letter);
            let safe = |label: &String| label.chars().filter(is_safe).take(MAX_LABEL).collect::<String>();
            let labels = matches
                .groups()
                .iter()
                .take(2)
                .map(safe)
                .pad_using(matches.seen.get().into(), |_| String::new())
                .collect_vec();
            counters
                .extend(labels.iter().map(|label| format!("{} {label}", counter(at)).trim_end().to_owned()));
        }
        counters
    }

    /// For its launcher. A value beyond the counters is taken as seen, unless it is a whole list.
    pub fn adopt<'a>(&self, counters: impl Iterator<Item = &'a str> + Clone) {
        for (at, Sought { value, matches, .. }) in self.lock().iter().enumerate() {
            if at >= MAX_COUNTERS && !value.contains(',') {
                matches.seen.set();
            }
            for label in counters.clone().filter_map(|name| name.strip_prefix(&counter(at))).map(str::trim) {
                matches.seen.set();
                matches.labels().extend((!label.is_empty()).then(|| label.into()));
            }
        }
    }

    /// After all rows: warns of each value that none had, and refuses a name that fits several of the input.
    pub(crate) fn judge(&self, warnings: &Warnings) -> Result<()> {
        let all = self.lock();
        for values in all.chunk_by(|a, b| a.option == b.option) {
            let (option, mut unseen) = (&values[0].option, Vec::new());
            for typed in values.chunk_by(|a, b| a.typed == b.typed) {
                let (whole, items): (Vec<_>, Vec<_>) = typed.iter().partition(|it| it.value == it.typed);
                let any_seen = |values: &[&Sought]| values.iter().any(|it| it.matches.seen.get());
                if !any_seen(&whole) {
                    unseen.extend(
                        if items.is_empty() { whole } else { items }
                            .into_iter()
                            .filter(|it| !it.matches.seen.get()),
                    );
                } else if any_seen(&items) && option.starts_with("--where") {
                    return Err(ListIsValue(typed[0].typed.clone()).into());
                }
            }
            for Sought { value, matches, .. } in values {
                if let groups @ [_, _, ..] = &matches.groups()[..] {
                    let more = if groups.len() > MAX_LISTED { "; ..." } else { "" };
                    let listed = groups.iter().take(MAX_LISTED).join("; ");
                    return Err(usage(format!(
                        "{option} {value} fits several in the input. Give one of these names or codes: {listed}{more}"
                    )));
                }
            }
            if !unseen.is_empty() {
                let among = if self.is_chained.get() { " that the other filters leave" } else { "" };
                let listed = unseen.iter().map(|it| &it.value).join(", ");
                let is_sold = option == "--airline" && self.has_marketing.get();
                let hint =
                    if is_sold { ". For the airline that sold the flight, give --marketing" } else { "" };
                warnings.add(format!("{option}: no row{among} has {listed}{hint}"));
            }
            // It has left nothing for the later filters to see.
            if !option.starts_with("--where") && !values.iter().any(|it| it.matches.seen.get()) {
                break;
            }
        }
        Ok(())
    }
}

fn counter(at: usize) -> String {
    format!("filter value {} seen:", at + 1)
}
