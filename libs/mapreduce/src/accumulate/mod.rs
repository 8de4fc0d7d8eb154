//! States that merge exactly, so a result does not depend on splits, threads, value order or combiners.

mod basic;
mod clusters;
mod comoments;
mod exact;
mod histogram;
mod lists;
mod moments;
mod state;

pub use basic::{Counts, Distinct};
pub use clusters::{Observation, Observations, Tally, Trials};
pub use comoments::{Centred, Comoments};
pub use histogram::Histogram;
pub use lists::{Events, Named};
pub use moments::{Mean, Moments};
pub use state::{Accumulator, Tokens, push};

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Everything = ((Counts<2>, Distinct), (Vec<Moments>, (Mean, Histogram)));

    fn state(values: &[f64]) -> Everything {
        let mut state = Everything::default();
        for &value in values {
            let ((counts, distinct), (moments, (mean, histogram))) = &mut state;
            counts.add([true, value > 0.0]);
            distinct.0.insert(format!("%20 \t{}", value.signum()));
            moments.resize_with(1, Moments::default);
            moments[0].add(value);
            mean.add(value);
            histogram.add(value);
        }
        state
    }

    fn bytes(state: &Everything) -> Vec<u8> {
        let mut out = Vec::new();
        state.encode(&mut out);
        out
    }

    /// Merges through the wire form, as a shuffle does.
    fn merged(mut left: Everything, right: Everything) -> Everything {
        left.merge(Tokens::read_all(&bytes(&right)[1..]).unwrap());
        left
    }

    fn values() -> impl Strategy<Value = Vec<f64>> {
        let whole = (-50..2000).prop_map(f64::from);
        prop::collection::vec(
            prop_oneof![whole.clone(), whole.prop_map(|n| n / 100.0), -1e-7..1e-7, -1e18..1e18],
            0..12,
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default() })]

        #[test]
        fn merge_laws_hold_for_every_accumulator(a in values(), b in values(), c in values()) {
            let whole = bytes(&state(&[a.clone(), b.clone(), c.clone()].concat()));
            prop_assert_eq!(&bytes(&merged(merged(state(&a), state(&b)), state(&c))), &whole);
            prop_assert_eq!(&bytes(&merged(state(&c), merged(state(&b), state(&a)))), &whole);
            prop_assert_eq!(bytes(&merged(state(&[]), state(&a))), bytes(&state(&a)));
            prop_assert_eq!(bytes(&merged(state(&a), state(&[]))), bytes(&state(&a)));
        }
    }
}
