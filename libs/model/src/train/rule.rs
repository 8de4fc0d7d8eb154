//! The plain rule that a model has to beat: a flight fares as its airline's did in the same hour of the day.

use foldhash::HashMap;

use super::example::Example;
use crate::metrics::{Metrics, Outcomes};

/// Its shares and its threshold come from the rows that are not `held_out`, which is in order. An airline and hour
/// that those lack gets their overall share.
pub fn judge(examples: &[Example], held_out: &[usize]) -> Option<Metrics> {
    let (mut known, mut all) = (HashMap::<_, [u64; 2]>::default(), [0; 2]);
    for (_, example) in examples.iter().enumerate().filter(|(row, _)| held_out.binary_search(row).is_err()) {
        known.entry(example.slot?).or_default()[usize::from(example.delayed)] += 1;
        all[usize::from(example.delayed)] += 1;
    }
    let share = |[on_time, delayed]: [u64; 2]| delayed as f64 / (on_time + delayed) as f64;
    let [mut past, mut future] = [(); 2].map(|()| Outcomes::default());
    known.values().for_each(|&counts| past.add(share(counts), counts[0], counts[1]));
    for Example { slot, delayed, .. } in held_out.iter().map(|&row| examples[row]) {
        future.add(share(*known.get(&slot?).unwrap_or(&all)), (!delayed).into(), delayed.into());
    }
    Some(future.metrics(past.best_threshold()))
}
