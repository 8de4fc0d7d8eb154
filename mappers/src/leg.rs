//! The key that brings an aircraft's legs of one day together and in order.
//!
//! It is `GROUP,TIME`. Reducers are chosen by the group and the sort goes on to the time: a secondary sort.
//! The group gives the length of its name, so digits and capitals sort the same in every locale.

/// Appends the key and its tab. `name` is the aircraft, and `date` is `yyyymmdd`.
#[inline]
pub fn push_key(line: &mut Vec<u8>, date: f64, name: &str, minutes: f64) {
    line.extend_from_slice(itoa::Buffer::new().format(date as u32).as_bytes());
    line.push(b'0' + name.len().min(9) as u8);
    line.extend(name.bytes().map(|byte| if byte == b',' { b'_' } else { byte }));
    line.push(b',');
    push_minutes(line, minutes);
    line.push(b'\t');
}

/// Four digits. A missing time sorts last.
#[inline]
pub fn push_minutes(line: &mut Vec<u8>, minutes: f64) {
    let minutes = if minutes.is_nan() { 9999 } else { minutes as u32 };
    line.extend([1000, 100, 10, 1].map(|place| b'0' + (minutes / place % 10) as u8));
}
