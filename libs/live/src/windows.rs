//! Event-time windows of one partition. What closes when depends only on the order of its messages.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The length and spacing of windows, and how late or far ahead a message may be. All in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rules {
    pub window: i64,
    /// At most `window`.
    pub slide: i64,
    /// How far behind the newest message another may be.
    pub watermark: i64,
    /// A message further ahead than this moves the clock only if the next one is as far ahead.
    pub max_jump: i64,
}

/// One airport's flights in one window. `delayed` and `correct` are out of the `labelled`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    pub flights: u64,
    pub labelled: u64,
    pub delayed: u64,
    pub predicted: u64,
    pub correct: u64,
    /// Latitude and longitude, from the first flight that has them.
    pub place: Option<(f64, f64)>,
}

impl Counts {
    pub fn of_flight(label: Option<bool>, predicted: bool, place: Option<(f64, f64)>) -> Self {
        let (labelled, delayed, correct) = (label.is_some(), label == Some(true), label == Some(predicted));
        Self {
            flights: 1,
            labelled: labelled.into(),
            delayed: delayed.into(),
            predicted: predicted.into(),
            correct: correct.into(),
            place,
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.flights += other.flights;
        self.labelled += other.labelled;
        self.delayed += other.delayed;
        self.predicted += other.predicted;
        self.correct += other.correct;
        self.place = self.place.or(other.place);
    }
}

/// A window's start, and its counts by airport.
pub type Window = (i64, BTreeMap<String, Counts>);

/// The open windows, and the clock that closes them. A closed one never opens again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Windows {
    /// The newest time that we believe.
    clock: Option<i64>,
    /// The last message's time, if it was the first or far ahead, and so not believed yet.
    suspect: Option<i64>,
    /// Windows that end at or before this are closed.
    closed_until: Option<i64>,
    open: BTreeMap<i64, BTreeMap<String, Counts>>,
}

impl Windows {
    /// Adds a flight to each of its windows that is still open. False if there is none: it is too late.
    pub fn add(&mut self, rules: &Rules, time: i64, airport: &str, flight: &Counts) -> bool {
        if let (None, Some(first)) = (self.clock, self.suspect) {
            self.suspect = None;
            self.advance(rules, if first > time + rules.max_jump { time } else { first });
        }
        let earliest_end = self.closed_until.map_or(time, |closed| closed.max(time)) + 1;
        let latest_start = time.div_euclid(rules.slide) * rules.slide;
        for start in (earliest_end - rules.window..=latest_start).rev().step_by(rules.slide as usize) {
            let airports = self.open.entry(start).or_default();
            match airports.get_mut(airport) {
                Some(counts) => counts.merge(flight),
                None => _ = airports.insert(airport.to_owned(), *flight),
            }
        }
        match (self.clock.is_some_and(|clock| time <= clock + rules.max_jump), self.suspect.take()) {
            (true, _) => self.advance(rules, time),
            (false, Some(suspect)) => self.advance(rules, time.min(suspect)),
            (false, None) => self.suspect = Some(time),
        }
        latest_start + rules.window >= earliest_end
    }

    /// The newest time that we believe, or the only one seen.
    pub fn clock(&self) -> Option<i64> {
        self.clock.or(self.suspect)
    }

    pub fn believed_clock(&self) -> Option<i64> {
        self.clock
    }

    pub fn advance(&mut self, rules: &Rules, time: i64) {
        self.clock = self.clock.max(Some(time));
        self.closed_until = self.closed_until.max(Some(time - rules.watermark));
    }

    /// Takes the oldest window, if it has closed.
    pub fn pop_closed(&mut self, rules: &Rules) -> Option<Window> {
        let first = self.open.first_entry()?;
        (Some(first.key() + rules.window) <= self.closed_until).then(|| first.remove_entry())
    }

    /// Takes every window. One that lies beyond the clock does not make later messages late.
    pub fn close_all(&mut self, rules: &Rules) -> impl Iterator<Item = Window> + use<> {
        let last_end = self.clock().map(|clock| clock.div_euclid(rules.slide) * rules.slide + rules.window);
        self.closed_until = self.closed_until.max(last_end);
        std::mem::take(&mut self.open).into_iter()
    }

    pub fn open_count(&self) -> usize {
        self.open.len()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Flights = BTreeMap<(i64, String), u64>;

    /// The flights of each window and airport, and which messages were late. The state goes through JSON after
    /// each message, as at a restart.
    fn stream(rules: &Rules, messages: &[(i64, String)]) -> (Flights, Vec<bool>) {
        let (mut windows, mut closed, mut late) = (Windows::default(), Vec::new(), Vec::new());
        for (time, airport) in messages {
            late.push(!windows.add(rules, *time, airport, &Counts::of_flight(None, false, None)));
            closed.extend(std::iter::from_fn(|| windows.pop_closed(rules)));
            windows = serde_json::from_str(&serde_json::to_string(&windows).unwrap()).unwrap();
        }
        closed.extend(windows.close_all(rules));
        assert!(closed.is_sorted_by(|a, b| a.0 < b.0), "a window closed twice");
        let rows = closed.into_iter().flat_map(|(start, airports)| {
            airports.into_iter().map(move |(airport, counts)| ((start, airport), counts.flights))
        });
        (rows.collect(), late)
    }

    fn brute_force(rules: &Rules, messages: &[(i64, String)]) -> (Flights, Vec<bool>) {
        let (mut flights, mut late) = (Flights::new(), Vec::new());
        for (at, (time, airport)) in messages.iter().enumerate() {
            let watermark =
                messages[..at].iter().map(|(earlier, _)| earlier - rules.watermark).max().unwrap_or(i64::MIN);
            let starts = (-100..600)
                .filter(|start| start % rules.slide == 0 && (*start..start + rules.window).contains(time));
            let open: Vec<i64> = starts.filter(|start| start + rules.window > watermark).collect();
            open.iter().for_each(|&start| *flights.entry((start, airport.clone())).or_default() += 1);
            late.push(open.is_empty());
        }
        (flights, late)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), cases: 128, ..ProptestConfig::default() })]

        #[test]
        fn windows_equal_brute_force(
            delays in prop::collection::vec((0..90_i64, "[AB]"), 0..60),
            (window, slide) in (1..40_i64).prop_flat_map(|window| (Just(window), prop_oneof![Just(window), 1..=window])),
            watermark in 0..60_i64,
        ) {
            let messages: Vec<_> = delays.into_iter().zip(0..).map(|((delay, airport), at)| (at * 7 + delay, airport)).collect();
            let rules = Rules { window, slide, watermark, max_jump: 3600 };
            prop_assert_eq!(stream(&rules, &messages), brute_force(&rules, &messages));
        }
    }

    #[test]
    fn one_time_far_ahead_closes_nothing_but_two_in_a_row_do() {
        let rules = Rules { window: 10, slide: 10, watermark: 5, max_jump: 100 };
        let late = |times: &[i64]| {
            stream(&rules, &times.iter().map(|&time| (time, "A".into())).collect::<Vec<_>>())
                .1
                .contains(&true)
        };
        assert!(!late(&[1, 2, 9000, 3, 4]) && !late(&[9000, 1, 2]) && !late(&[1, 9000, 2]));
        assert!(late(&[1, 2, 9000, 9001, 3]));
    }
}
