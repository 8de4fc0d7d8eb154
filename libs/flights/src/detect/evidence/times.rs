//! The columns of times: whether they are hours, have dates, and are on the airport's clock.

use itertools::Itertools;

use super::measures::MANY;
use super::{CellTest, Examination, mostly};
use crate::cell::{self, DateReading, Decimal, Timestamp};
use crate::detect::{DateOrder, Meaning, TimeZone, Verdict, fold};

const CLOCKS: [Meaning; 4] = [Meaning::SchedDep, Meaning::DepTime, Meaning::SchedArr, Meaning::ArrTime];

pub(super) fn has_date(text: &str, decimal: Decimal) -> bool {
    cell::timestamp(text, decimal).is_ok_and(|time| time.day != DateReading::Missing)
}

impl Examination<'_> {
    /// Not every flight is in the 24 minutes after midnight.
    pub(super) fn whole_hours(&mut self) {
        let is_no_hour: CellTest = |text, decimal| {
            let is_padded = text.starts_with("00") && text.len() > 2;
            is_padded
                || text.contains(':')
                || cell::number(text, decimal).is_ok_and(|it| it > 24.0 || it.fract() != 0.0)
        };
        let adds_up = |row: &&Vec<String>| {
            let minutes = self.value(row, Meaning::DepTime)? - self.value(row, Meaning::SchedDep)?;
            Some(minutes == self.value(row, Meaning::DepDelay).filter(|&delay| delay != 0.0)?)
        };
        if mostly(self.rows.iter().filter_map(adds_up), |it| it) {
            return;
        }
        for meaning in CLOCKS {
            let Some(column) = self.named(meaning) else { continue };
            let hours = || self.numbers(column).filter(|&hour| hour > 0.0);
            if hours().map(f64::to_bits).all_equal() || self.shows(column, is_no_hour) {
                continue;
            }
            let is_hour = meaning == Meaning::SchedDep && !self.has(Meaning::Hour);
            let verdict = if is_hour { Verdict::Means(Meaning::Hour) } else { Verdict::Nothing };
            self.assume(column, verdict, "is never over 24, so it is taken for whole hours", meaning);
        }
    }

    pub(super) fn hour(&mut self) {
        let Some(column) = self.named(Meaning::Hour).filter(|_| !self.has(Meaning::SchedDep)) else { return };
        let follows = |row: &&Vec<String>| {
            let hour = self.value(row, Meaning::Hour)?;
            Some(
                self.value(row, Meaning::DepTime)
                    .is_some_and(|time| (time / 60.0).floor() % 24.0 == hour % 24.0),
            )
        };
        let answers: Vec<bool> = self.rows.iter().filter_map(follows).collect();
        let needed = if self.has(Meaning::DepDelay) { 1 } else { MANY };
        if answers.len() >= needed && answers.iter().all(|&follows| follows) {
            let evidence = "follows the actual departure, so it is not taken for the scheduled hour";
            self.assume(column, Verdict::Nothing, evidence, Meaning::Hour);
        }
    }

    fn stamps(&self, column: usize) -> impl Iterator<Item = Timestamp> + Clone {
        self.cells(column).filter_map(|text| cell::timestamp(text, self.dialect.decimal).ok())
    }

    pub(super) fn timestamps(&mut self) {
        let lacks_time =
            self.has(Meaning::Dest) && ![Meaning::Hour, Meaning::DepTime].iter().any(|&it| self.has(it));
        if let Some(column) =
            self.candidate(Meaning::SchedDep, "timehour").filter(|&it| lacks_time && self.holds(it, has_date))
        {
            self.record(column, Verdict::Means(Meaning::SchedDep), "is the hour of the scheduled departure");
        }
        if let Some(column) = self.meanings.column(Meaning::SchedDep)
            && !self.has(Meaning::Date)
            && self.holds(column, has_date)
        {
            self.record(column, Verdict::Timestamps, "has the date as well");
        }
    }

    /// A date at one full hour, give or take summer time, is some zone's midnight and says nothing of the time.
    fn has_times(&self, column: usize) -> bool {
        let is_timed = |text: &str| {
            text.contains(':') || cell::number(text, self.dialect.decimal).is_ok_and(|it| it >= 3e8)
        };
        let minutes = || self.stamps(column).map(|time| time.minutes as u32 % 1440);
        self.cells(column).any(is_timed)
            && (minutes().any(|it| it % 60 != 0)
                || minutes()
                    .minmax()
                    .into_option()
                    .is_some_and(|(low, high)| (61..23 * 60).contains(&(high - low))))
    }

    pub(super) fn zones(&mut self) {
        let is_flights = self.meanings.any(|it| it.is_outcome() || it == Meaning::Dest);
        let date = self
            .meanings
            .column(Meaning::Date)
            .filter(|_| is_flights && self.dialect.date_order != DateOrder::Packed);
        let date = date.filter(|&column| self.has_times(column));
        for column in CLOCKS.iter().filter_map(|&it| self.meanings.column(it)).chain(date).collect_vec() {
            let name = fold(&self.names[column]);
            let by_name = (name.ends_with("utc") || name.ends_with("gmt")).then_some(TimeZone::Utc);
            let has_colons = self.cells(column).any(|text| text.contains(':'));
            let by_layout = self.layout.and_then(|layout| layout.times()).filter(|_| has_colons);
            let zone = self.options.times.or(by_name).or(by_layout);
            match zone {
                Some(TimeZone::Local) => self.record(
                    column,
                    Verdict::TimesIn(TimeZone::Local),
                    "is local, whatever it is marked as",
                ),
                Some(TimeZone::Utc) => self.record(column, Verdict::TimesIn(TimeZone::Utc), "is in UTC"),
                None => {}
            }
            let may_have_offsets = has_colons || self.numbers(column).any(|it| it > 2400.0);
            if zone.map_or_else(
                || may_have_offsets && self.stamps(column).any(|time| time.trusted_offset().is_some()),
                |zone| zone == TimeZone::Utc,
            ) {
                self.record(column, Verdict::Instants, "is moved to the clock of its airport");
            }
        }
        let has_time = [
            Meaning::SchedDep,
            Meaning::SchedArr,
            Meaning::SchedDepMinutes,
            Meaning::DepBlock,
            Meaning::Hour,
            Meaning::DepTime,
        ];
        if let Some(column) = date.filter(|_| !has_time.iter().any(|&it| self.has(it))) {
            self.record(
                column,
                Verdict::Timestamps,
                "has a time as well, which is taken for the scheduled departure",
            );
        }
    }
}
