//! Walks an aircraft's legs, and tells which of them end a turn.

use itertools::Itertools;

/// Minutes on the ground, from one day into the next. A longer stay is a night's rest.
const LONGEST_NIGHT_TURN: i64 = 180;
/// Taken for a leg whose duration cannot even be estimated.
const LONG_FLIGHT: i64 = 360;

pub fn number(digits: &[u8]) -> Option<i64> {
    std::str::from_utf8(digits).ok()?.parse().ok()
}

/// A record that a mapper's `LegWriter` has started. Times are minutes.
pub struct Leg<'a> {
    /// As the key has it, after the length of its name.
    pub aircraft: &'a [u8],
    /// When it was due to leave, from 1970.
    pub departure: i64,
    pub is_delayed: bool,
    pub is_late: bool,
    day: &'a [u8],
    lasts: Option<i64>,
    pub origin: &'a [u8],
    pub dest: &'a [u8],
    /// What the mapper has added.
    pub rest: &'a [u8],
}

impl<'a> Leg<'a> {
    #[inline]
    pub fn parse(key: &'a [u8], value: &'a [u8]) -> Option<Self> {
        let (aircraft, time) = key.split_at(key.iter().position(|&byte| byte == b',')?);
        let [start, origin, dest, day, lasts, rest] =
            value.splitn(6, |&byte| byte == b'\t').collect_array()?;
        let [_, _, _, _, flags @ b'0'..=b'3'] = start else { return None };
        Some(Self {
            aircraft,
            departure: number(time[1..].trim_ascii_end())? + flights::columns::Leg::FIRST_MINUTE,
            is_delayed: flags & 1 != 0,
            is_late: flags & 2 != 0,
            day,
            lasts: number(lasts),
            origin,
            dest,
            rest,
        })
    }
}

/// An aircraft's stay between two legs.
pub struct Turn {
    /// The leg before arrived late.
    pub is_late_inbound: bool,
    /// As scheduled, if the arrival of the leg before is known.
    pub minutes: Option<i64>,
}

/// Where and when the leg before was due.
#[derive(Default)]
pub struct Rotation {
    aircraft: Vec<u8>,
    airport: Vec<u8>,
    day: Vec<u8>,
    departure: i64,
    lasts: Option<i64>,
    is_late: bool,
}

impl Rotation {
    /// Takes the next leg, and gives the turn that it ends.
    #[inline]
    pub fn follow(&mut self, leg: &Leg<'_>) -> Option<Turn> {
        let minutes = |lasts: i64| leg.departure - self.departure - lasts;
        let is_turn = (leg.aircraft, leg.origin) == (&self.aircraft, &self.airport)
            && !leg.origin.is_empty()
            && (leg.day == self.day || minutes(self.lasts.unwrap_or(LONG_FLIGHT)) <= LONGEST_NIGHT_TURN);
        let turn = is_turn.then(|| Turn { is_late_inbound: self.is_late, minutes: self.lasts.map(minutes) });
        leg.aircraft.clone_into(&mut self.aircraft);
        leg.dest.clone_into(&mut self.airport);
        leg.day.clone_into(&mut self.day);
        (self.departure, self.lasts, self.is_late) = (leg.departure, leg.lasts, leg.is_late);
        turn
    }
}
