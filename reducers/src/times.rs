//! Scheduled times of day, as minutes after midnight.

const DAY: u32 = 1440;

/// The shorter way round the clock, since a late flight's time may be moved past midnight.
pub fn apart(one: u32, other: u32) -> u32 {
    one.abs_diff(other).min(DAY - one.abs_diff(other) % DAY)
}

/// As `07:05`.
pub fn format(minute: u32) -> String {
    format!("{:02}:{:02}", minute / 60, minute % 60)
}

pub fn parse(text: &str) -> Option<u32> {
    let (hours, minutes) = text.split_once(':')?;
    Some(u32::from(hours.parse::<u8>().ok()?) * 60 + u32::from(minutes.parse::<u8>().ok()?))
}
