//! The keys that bring an aircraft's legs together and in order.
//!
//! It is `GROUP,TIME`. Reducers are chosen by the group and the sort goes on to the time: a secondary sort.
//! The group gives the length of its name, so digits and capitals sort the same in every locale.

/// Every minute of a valid date is a number of nine digits, counted from here.
const FIRST_MINUTE: i64 = -200_000_000;

/// Appends the key of all of an aircraft's legs, and its tab. `seconds` are from 1970.
#[inline]
pub fn push_aircraft_key(line: &mut Vec<u8>, tail: &str, seconds: i64) {
    push_name(line, tail);
    line.extend_from_slice(itoa::Buffer::new().format(seconds.div_euclid(60) - FIRST_MINUTE).as_bytes());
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
