//! The records of an aircraft's legs, and the keys that bring them together and in order.
//!
//! A key is `GROUP,TIME`. Reducers are chosen by the group and the sort goes on to the time: a secondary sort.
//! The group gives the length of its name, so digits and capitals sort the same in every locale.

use anyhow::Result;
use flights::columns::{Leg, Number, TextColumn, Timetable};
use flights::{Meaning, Row, RowError, Schema};

/// Appends the key of all of an aircraft's legs, and its tab. `seconds` are from 1970.
#[inline]
pub fn push_aircraft_key(line: &mut Vec<u8>, tail: &str, seconds: i64) {
    push_name(line, tail);
    line.extend_from_slice(itoa::Buffer::new().format(seconds.div_euclid(60) - Leg::FIRST_MINUTE).as_bytes());
    line.push(b'\t');
}

#[inline]
fn push_name(line: &mut Vec<u8>, name: &str) {
    line.push(b'0' + name.len().min(9) as u8);
    line.extend(name.bytes().map(|byte| if byte == b',' { b'_' } else { byte }));
    line.push(b',');
}

/// Appends the key of one day's legs, and its tab. `name` is the aircraft, and `date` is `yyyymmdd`.
#[inline]
pub fn push_key(line: &mut Vec<u8>, date: f64, name: &str, minutes: f64) {
    line.extend_from_slice(itoa::Buffer::new().format(date as u32).as_bytes());
    push_name(line, name);
    push_minutes(line, minutes);
    line.push(b'\t');
}

/// Four digits. A missing time sorts last.
#[inline]
pub fn push_minutes(line: &mut Vec<u8>, minutes: f64) {
    let minutes = if minutes.is_nan() { 9999 } else { minutes as u32 };
    line.extend([1000, 100, 10, 1].map(|place| b'0' + (minutes / place % 10) as u8));
}

/// Starts the record of each leg.
pub struct LegWriter {
    tail: TextColumn,
    airports: [TextColumn; 2],
    times: Timetable,
    estimate: Number,
    actual: Number,
}

impl LegWriter {
    /// For a file that has the scheduled arrivals.
    pub fn new(schema: &Schema) -> Result<Self> {
        Self::with(schema, schema.texts(Meaning::Tail)?, schema.timetable()?, Number::MISSING)
    }

    /// Without scheduled arrivals, a leg takes 40 minutes on the ground and flies 8 miles a minute.
    pub fn estimating(schema: &Schema) -> Result<Self> {
        let tail = schema.texts(Meaning::Tail)?;
        let is_needed = !schema.has(Meaning::SchedArr) && !schema.has(Meaning::SchedElapsed);
        let miles = is_needed.then(|| schema.numbers("distance").ok()).flatten();
        let estimate = miles.map_or(Number::MISSING, |miles| miles.map(|miles| 40.0 + miles / 8.0));
        Self::with(schema, tail, schema.timetable_from(schema.scheduled_departure()?)?, estimate)
    }

    fn with(schema: &Schema, tail: TextColumn, times: Timetable, estimate: Number) -> Result<Self> {
        let airports = [schema.texts(Meaning::Origin)?, schema.texts(Meaning::Dest)?];
        Ok(Self {
            tail,
            airports,
            times,
            estimate,
            actual: schema.clock(Meaning::DepTime).unwrap_or(Number::MISSING),
        })
    }

    pub fn tail(&mut self, row: Row<'_>) -> std::rc::Rc<str> {
        self.tail.get(row)
    }

    /// The value starts with the actual time, which breaks ties, and a digit: 1 for delayed plus 2 for late. Then come the
    /// two airports, the day at the origin and the scheduled minutes to the arrival, between tabs. The caller adds the
    /// rest of the line. False, with nothing written, for a flight without an aircraft or a scheduled time.
    #[inline]
    pub fn push(
        &mut self,
        row: Row<'_>,
        [delayed, late]: [bool; 2],
        line: &mut Vec<u8>,
    ) -> Result<bool, RowError> {
        let (tail, times) = (self.tail.id(row), self.times.leg(row)?);
        let Some(Leg { day, departure: due, arrival }) = times.filter(|_| tail != TextColumn::MISSING) else {
            return Ok(false);
        };
        let lasts = arrival.filter(|it| it.is_utc == due.is_utc).map(|it| (it.seconds - due.seconds) / 60);
        let lasts =
            lasts.or_else(|| self.estimate.get(row).ok().filter(|it| it.abs() < 1440.0).map(|it| it as i64));
        let actual = self.actual.get(row)?;
        push_aircraft_key(line, &self.tail.text(tail), due.seconds);
        push_minutes(line, actual);
        line.push(b'0' + u8::from(delayed) + 2 * u8::from(late));
        for airports in &mut self.airports {
            line.push(b'\t');
            line.extend_from_slice(airports.get(row).as_bytes());
        }
        for number in [Some(day), lasts] {
            line.push(b'\t');
            if let Some(number) = number {
                line.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
            }
        }
        line.push(b'\t');
        Ok(true)
    }
}
