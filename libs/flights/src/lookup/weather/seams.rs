//! Joins a station's readings where one table ends and the next starts. Downloads are cut at midnight in UTC, which is
//! within a local day.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::days::Reading;

/// Enough for a whole local day beside a seam, though the tables may share a day.
const KEPT_MINUTES: i64 = 72 * 60;
/// A reading may end an hour that started in the table before.
const SHARED_MINUTES: i64 = 60;

/// The first and last readings of the tables so far, by their columns and the station.
#[derive(Default)]
pub struct Seams(HashMap<(Vec<String>, u32), Vec<Reading>>);

impl Seams {
    /// Adds the readings of earlier tables that lie just before and after these, which are in order. Returns the days
    /// that this table has a say in.
    pub fn join(
        &mut self,
        columns: &[String],
        station: u32,
        readings: &mut Vec<Reading>,
    ) -> RangeInclusive<u32> {
        let (Some(first), Some(last)) = (readings.first(), readings.last()) else { return 0..=0 };
        let (start, end, kept) =
            (first.order, last.order, self.0.entry((columns.into(), station)).or_default());
        let is_near = |it: &Reading, minutes: i64| (start - minutes..=end + minutes).contains(&it.order);
        kept.retain(|it| !is_near(it, 0));
        let neighbours: Vec<Reading> = kept.iter().filter(|it| is_near(it, KEPT_MINUTES)).cloned().collect();
        let is_outer = |it: &&Reading| it.order <= start + KEPT_MINUTES || it.order >= end - KEPT_MINUTES;
        kept.extend(readings.iter().filter(|it| it.time.is_some()).filter(is_outer).cloned());
        readings.extend(neighbours);
        readings.sort_by_key(|reading| reading.order);
        let days = readings.iter().filter(|it| is_near(it, SHARED_MINUTES)).map(|it| it.day);
        days.clone().min().unwrap_or(0)..=days.max().unwrap_or(0)
    }
}
