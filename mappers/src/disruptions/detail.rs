//! The flights of the bad days. Each of a spell's gives a record without an aircraft: the minutes from 1970, on the origin's
//! clock, at which it was due and at which it left, and the spell's key. Each leg of those days and the next gives one as
//! `propagation` has it, which ends with its delay, and with the same minute and key if it is of a spell.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use flights::cell::Date;
use flights::columns::{End, KeyReader, Keys, Number, Selection, Threshold};
use flights::{Batch, BatchStats, Exemption, FlightMapper, Row, RowError, Schema, Sink};
use foldhash::{HashMap, HashSet};
use mapreduce::key;

use super::keys::key_names;
use crate::grouping::{ByAll, Grouping};
use crate::leg::{LegWriter, push_aircraft_key};
use crate::program::each_result_row;

pub(super) struct Detail {
    grouping: Grouping<ByAll>,
    /// For each day of any spell, and each group that has one then: the spell's key, which is the group and its first day.
    spells: HashMap<Date, HashMap<Vec<String>, String>>,
    /// Those days, and the one after each, into which a delay may be passed on.
    days: HashSet<Date>,
}

impl Detail {
    pub fn load(grouping: Grouping<ByAll>, path: &Path) -> Result<Self> {
        let (keys, mut detail) = (
            grouping.columns().len(),
            Self { grouping, spells: HashMap::default(), days: HashSet::default() },
        );
        each_result_row(path, |cells| {
            let [first, last] =
                [keys, keys + 1].map(|at| Some(cells.get(at)?.parse::<Date>().ok()?.epoch_days()));
            let group: Vec<String> = cells.get(..keys)?.iter().map(|&cell| cell.into()).collect();
            for day in first?..=last? {
                let spells = detail.spells.entry(Date::from_epoch_days(day)?).or_default();
                spells.insert(group.clone(), key::encode(&cells[..=keys]));
                detail.days.extend([day, day + 1].into_iter().filter_map(Date::from_epoch_days));
            }
            Some(())
        })?;
        Ok(detail)
    }
}

impl FlightMapper for Detail {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let aircraft = || {
            anyhow::Ok((
                LegWriter::estimating(schema)?,
                schema.by_dot(End::Departure)?,
                schema.by_dot(End::Arrival)?,
            ))
        };
        let aircraft = aircraft().inspect_err(|_| {
            schema.warnings.add_for_analysis(
                "aircraft are not followed, since that needs tail numbers, both airports and both delays",
            );
        });
        Ok(Box::new(Flights {
            detail: self,
            keys: KeyReader::new(schema, &key_names(&self.grouping, schema))?.into(),
            numbers: [schema.date()?, schema.departure_minute()?, schema.dep_delay()?, schema.cancelled()],
            aircraft: aircraft.ok(),
        }))
    }

    fn needs_context(&self) -> bool {
        true
    }

    fn exemption(&self) -> Exemption {
        Exemption::Period
    }
}

struct Flights<'a> {
    detail: &'a Detail,
    keys: Keys,
    /// The date, the scheduled minute, the departure delay, and whether the flight was cancelled.
    numbers: [Number; 4],
    /// With whether a leg left late, and whether it arrived late.
    aircraft: Option<(LegWriter, Threshold, Threshold)>,
}

impl Flights<'_> {
    /// `group` is None for a flight that the filters leave out. True if it is of a spell.
    fn push(&mut self, row: Row<'_>, group: Option<u32>, lines: &mut Vec<u8>) -> Result<bool, RowError> {
        let date = Date(self.numbers[0].get(row)? as u32);
        if !self.detail.days.contains(&date) {
            return Ok(false);
        }
        let [_, minute, delay, cancelled] = Number::get_all(&mut self.numbers, row)?;
        let spell = group
            .filter(|_| !minute.is_nan())
            .and_then(|group| self.detail.spells.get(&date)?.get(&self.keys.cells(group)));
        let (due, delay) = (date.epoch_days() * 1440 + minute as i64, delay.max(0.0) as i64);
        if let Some((legs, delayed, late)) = &mut self.aircraft
            && let Some(is_delayed) = delayed.reached(row)?
            && legs.push(row, [is_delayed, late.reached(row)? == Some(true)], lines)?
        {
            lines.extend(format!("{delay}\t{due}\t{}\n", spell.map_or("", String::as_str)).bytes());
        }
        if let Some(spell) = spell {
            let left = if cancelled == 1.0 { String::new() } else { (due + delay).to_string() };
            push_aircraft_key(lines, "", due * 60);
            lines.extend(format!("{due}\t{left}\t{spell}\n").bytes());
        }
        Ok(spell.is_some())
    }

    fn write(
        &mut self,
        batch: &Batch<'_>,
        has_passed: bool,
        stats: &mut BatchStats,
        out: &mut dyn Write,
    ) -> Result<()> {
        let (mut kept, mut groups, mut lines) = (Vec::new(), Vec::new(), Vec::new());
        let mut selection = Selection::new(*batch, stats, &mut kept);
        self.keys.reset();
        self.keys.fill(&mut selection, &mut groups);
        selection.each(|at, row| self.push(row, has_passed.then(|| groups[at]), &mut lines));
        Ok(out.write_all(&lines)?)
    }
}

impl Sink for Flights<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.write(batch, true, stats, out)
    }

    /// An aircraft may pass its delay on to any flight.
    fn take_context(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.write(batch, false, stats, out)
    }
}
