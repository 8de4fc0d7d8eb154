//! A row for each month, and a square for each day.

use flights::cell::Date;
use itertools::Itertools;

use super::canvas::{Drawing, GREY, WIDTH, escape};
use crate::dates::Period;

const LEFT: f64 = 58.0;
const TOP: f64 = 16.0;
const PITCH: f64 = (WIDTH - LEFT) / 31.0;
const ROW: f64 = 15.0;

pub struct Day {
    pub date: Date,
    /// None for an empty square.
    pub colour: Option<&'static str>,
    pub tip: String,
    pub pick: Option<String>,
}

/// `days` are in order. A month without any has no row.
pub fn calendar(days: &[Day]) -> Drawing {
    let (mut drawing, x) = (Drawing::new(WIDTH, TOP), |day: u32| LEFT + f64::from(day - 1) * PITCH);
    for day in [1, 5, 10, 15, 20, 25, 30] {
        drawing.tick((x(day) + PITCH / 2.0, TOP - 5.0), "middle", &day.to_string());
    }
    for (first, month) in &days.iter().chunk_by(|day| Date(day.date.0 / 100 * 100 + 1)) {
        let top = drawing.height;
        drawing.tick((0.0, top + ROW - 4.0), "start", &Period { day: first, is_month: true }.name(3));
        for Day { date, colour, tip, pick } in month {
            let paint = colour.map_or(format!(r#"fill="white" stroke="{GREY}" stroke-width=".3""#), |it| {
                format!(r#"fill="{it}""#)
            });
            let start = drawing.end();
            drawing.add(format_args!(
                r#"<rect x="{:.1}" y="{top}" width="{:.1}" height="{}" {paint}><title>{}</title></rect>"#,
                x(date.day()),
                PITCH - 1.0,
                ROW - 1.0,
                escape(tip)
            ));
            drawing.mark(start, pick.as_deref(), None);
        }
        drawing.height += ROW;
    }
    drawing
}
