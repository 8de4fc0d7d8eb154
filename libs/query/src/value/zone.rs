//! Between a local clock and UTC.

use std::io::Read;
use std::sync::LazyLock;

use flate2::bufread::DeflateDecoder;
use itertools::Itertools;
use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

/// The name of each time zone, with its TZif data.
static ZONES: LazyLock<Vec<(&[u8], &[u8])>> = LazyLock::new(|| {
    let (packed, mut bytes) = (&include_bytes!(concat!(env!("OUT_DIR"), "/zones"))[..], Vec::new());
    DeflateDecoder::new(packed).read_to_end(&mut bytes).expect("build.rs has deflated it");
    let mut rest: &[u8] = bytes.leak();
    let next_part = || {
        let length = u16::from_le_bytes([*rest.split_off_first()?, *rest.split_off_first()?]);
        rest.split_off(..usize::from(length))
    };
    std::iter::from_fn(next_part).tuples().collect()
});

const HALF_A_YEAR: i64 = 182 * 86_400;
const START_OF_2025: i64 = 1_735_689_600;

/// Times are seconds from 1970, on the local clock or in UTC. The rules are built in, so every node has the same.
#[derive(Clone, Debug)]
pub struct Zone(TimeZone);

fn timestamp(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or_default()
}

impl Zone {
    /// By its IANA name, such as `America/New_York`.
    pub fn named(name: &str) -> Option<Self> {
        let (_, rules) = ZONES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name.as_bytes()))?;
        TimeZone::tzif(name, rules).ok().map(Self)
    }

    fn offset(&self, utc: i64) -> i64 {
        self.0.to_offset(timestamp(utc)).seconds().into()
    }

    pub fn to_local(&self, utc: i64) -> i64 {
        utc + self.offset(utc)
    }

    /// A time that comes twice is the first, and one that is skipped counts from before the clocks went forward.
    pub fn to_utc(&self, local: i64) -> i64 {
        let clock = Offset::UTC.to_datetime(timestamp(local));
        self.0.to_timestamp(clock).map_or(local, Timestamp::as_second)
    }

    /// As [`Self::to_utc`], but a time that comes twice is the second, as in DuckDB.
    pub(crate) fn to_later_utc(&self, local: i64) -> i64 {
        let clock = Offset::UTC.to_datetime(timestamp(local));
        self.0.to_ambiguous_timestamp(clock).later().map_or(local, Timestamp::as_second)
    }

    /// The least and the greatest offset in the year that starts then.
    fn seasons(&self, start: i64) -> (i64, i64) {
        let offsets = [0, 1, 2, 3].map(|step| self.offset(start + step * HALF_A_YEAR / 2));
        offsets.into_iter().minmax().into_option().unwrap_or_default()
    }

    /// For a clock that stays on standard time all year.
    pub fn standard_to_utc(&self, standard: i64) -> i64 {
        standard - self.seasons(standard).0
    }

    /// Seconds ahead of UTC in the winter of 2025, and whether that year had summer time.
    pub fn standard_offset(&self) -> (i64, bool) {
        let (winter, summer) = self.seasons(START_OF_2025);
        (winter, summer != winter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_zone_has_the_rules_of_the_library() {
        let names: Vec<_> = jiff::tz::db().available().collect();
        assert!(names.len() > 500);
        for name in names.iter().map(|name| name.as_str()) {
            let (ours, theirs) =
                (Zone::named(&name.to_lowercase()).unwrap(), Zone(TimeZone::get(name).unwrap()));
            assert!(
                (0..120).map(|step| step * HALF_A_YEAR).all(|at| ours.offset(at) == theirs.offset(at)),
                "{name}"
            );
        }
        assert!(Zone::named("America/New").is_none());
    }
}
