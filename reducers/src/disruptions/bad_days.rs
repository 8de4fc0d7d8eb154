//! Whether a day was bad. It uses only arithmetic, which gives the same bits on every node.

use itertools::Itertools;

/// The usual share of disrupted flights is the median of a day and so many on either side.
pub const WINDOW: i64 = 28;
/// A bad day's share is so many times the usual, and so much above it.
const TIMES: f64 = 3.0;
pub const MARGIN: f64 = 0.1;
/// So that a share which meets the rule exactly is not lost to rounding.
const ROUNDING: f64 = 1e-12;
/// A day that chance gives more often than this is not bad: about once in three years.
const CHANCE: f64 = 0.001;

/// The usual share around the day at this place, if the day is bad. `days` are in order, with their flights and the disrupted.
pub fn usual_if_bad(days: &[(i64, [u64; 2])], at: usize) -> Option<f64> {
    let share = |&(_, [flights, disrupted]): &(i64, [u64; 2])| disrupted as f64 / flights as f64;
    let ((day, [flights, disrupted]), own) = (days[at], share(&days[at]) + ROUNDING);
    if own < MARGIN {
        return None;
    }
    let around = &days
        [days.partition_point(|it| it.0 < day - WINDOW)..days.partition_point(|it| it.0 <= day + WINDOW)];
    // Most days fail here, without a sort: over half of those around them are too bad for a median that they could triple.
    if 2 * around.iter().filter(|other| TIMES * share(other) > own).count() > around.len() {
        return None;
    }
    let shares = around.iter().map(share).sorted_by(f64::total_cmp).collect_vec();
    let usual = (shares[(shares.len() - 1) / 2] + shares[shares.len() / 2]) / 2.0;
    // With few flights a day, the median may lie a whole flight below the true rate, and is often 0.
    let [all, all_disrupted] =
        [0, 1].map(|at| around.iter().map(|(_, counts)| counts[at]).sum::<u64>() as f64);
    let rate = (all_disrupted / all).min(usual + around.len() as f64 / all).max(usual);
    let is_bad = own >= TIMES * usual
        && own >= usual + MARGIN
        && chance_of_at_least(disrupted, flights, rate) < CHANCE;
    is_bad.then_some(usual)
}

/// The upper tail of the binomial distribution. Terms are taken relative to that of `successes`, and a sum stops once
/// they no longer matter.
fn chance_of_at_least(successes: u64, trials: u64, rate: f64) -> f64 {
    let step = |count: u64| (trials - count) as f64 / (count + 1) as f64 * rate / (1.0 - rate);
    let sum = |factors: &mut dyn Iterator<Item = f64>| -> f64 {
        let terms = factors.scan(1.0, |term: &mut f64, factor| {
            *term *= factor;
            Some(*term)
        });
        terms.take_while_inclusive(|term| (1e-30..1e30).contains(term)).sum()
    };
    let above = 1.0 + sum(&mut (successes..trials).map(step));
    1.0 / (1.0 + sum(&mut (0..successes).rev().map(|count| 1.0 / step(count))) / above)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// By sums on paper, and from SciPy's `binom.sf`.
    #[rstest]
    #[case(2, 2, 0.1, 0.01)]
    #[case(2, 3, 0.5, 0.5)]
    #[case(1, 4, 0.5, 0.9375)]
    #[case(60, 100, 0.5, 0.028_443_966_8)]
    #[case(9000, 20_000, 0.05, 0.0)]
    fn the_tail_is_the_binomial_one(
        #[case] successes: u64,
        #[case] trials: u64,
        #[case] rate: f64,
        #[case] expected: f64,
    ) {
        assert!((chance_of_at_least(successes, trials, rate) - expected).abs() < 1e-9);
    }
}
