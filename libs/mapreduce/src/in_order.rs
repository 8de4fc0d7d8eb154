//! Work on several threads whose results come in the order of its items.

use std::collections::VecDeque;
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::Scope;

/// As `items.map(work)`. The caller's thread takes the items, at most two for each thread ahead of the results.
pub fn in_order<'scope, I: Send + 'scope, O: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    threads: usize,
    items: impl Iterator<Item = I>,
    work: &'scope (impl Fn(I) -> O + Sync),
) -> impl Iterator<Item = O> {
    let (sender, jobs) = mpsc::channel::<(I, SyncSender<O>)>();
    let jobs = Arc::new(Mutex::new(jobs));
    for jobs in std::iter::repeat_n(jobs, if threads > 1 { threads } else { 0 }) {
        let next = move || jobs.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
        scope.spawn(move || std::iter::from_fn(next).for_each(|(item, done)| _ = done.send(work(item))));
    }
    let (mut items, mut waiting) = (items.fuse(), VecDeque::new());
    std::iter::from_fn(move || {
        if threads <= 1 {
            return items.next().map(work);
        }
        for item in items.by_ref().take(2 * threads - waiting.len()) {
            let (done, result) = mpsc::sync_channel(1);
            _ = sender.send((item, done));
            waiting.push_back(result);
        }
        Some(waiting.pop_front()?.recv().expect("a thread has panicked"))
    })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use rstest::rstest;

    use super::*;

    #[rstest]
    fn results_keep_their_order_and_endless_items_can_be_left(#[values(1, 2, 5)] threads: usize) {
        let square = |number: u64| {
            std::thread::sleep(Duration::from_micros(300 * (number % 3)));
            number * number
        };
        let squares: Vec<u64> =
            std::thread::scope(|scope| in_order(scope, threads, 0.., &square).take(8).collect());
        assert_eq!(squares, [0, 1, 4, 9, 16, 25, 36, 49]);
    }
}
