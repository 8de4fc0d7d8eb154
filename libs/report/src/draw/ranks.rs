//! Charts with a named row for each thing.

use super::canvas::{BLUE, Drawing, GREY, INK, LINE, ORANGE, PALE, RULE, WIDTH, text_width};
use super::plots::Axis;

/// One named row of a bar chart. Its length is relative to the others.
pub struct Bar {
    pub label: String,
    pub length: f64,
    /// The value with its unit.
    pub text: String,
    pub colour: &'static str,
    /// The filters that leave only this bar's flights, as JSON.
    pub pick: Option<String>,
}

/// One named row with one or more bars, each of which has parts of these lengths and colours.
pub struct Stack {
    pub label: String,
    pub text: String,
    pub bars: Vec<Vec<(f64, &'static str)>>,
    pub pick: Option<String>,
}

/// A median, a 90th and a 99th percentile.
pub struct Spread {
    pub label: String,
    pub minutes: [f64; 3],
    pub pick: Option<String>,
}

/// Writes a row's name, and its value at the right.
fn name_row(drawing: &mut Drawing, label: &str, value: &str) {
    drawing.paragraph(label, WIDTH - text_width(value) * 1.08 - 12.0, "");
    drawing.text((WIDTH, drawing.height), r#"text-anchor="end" font-weight="bold""#, value);
    drawing.height += 5.0;
}

fn end_row(drawing: &mut Drawing, start: usize, above: f64, pick: Option<&str>) {
    drawing.height += 12.0;
    drawing.mark(start, pick, Some([0.0, above + 1.0, WIDTH, drawing.height]));
}

pub fn bars(bars: &[Bar]) -> Drawing {
    let stack = |Bar { label, length, text, colour, pick }: &Bar| Stack {
        label: label.clone(),
        text: text.clone(),
        bars: vec![vec![(*length, *colour)]],
        pick: pick.clone(),
    };
    stacks(&bars.iter().map(stack).collect::<Vec<_>>(), 0.0)
}

/// The full width stands for the longest bar, or for `least` if that is more.
pub fn stacks(rows: &[Stack], least: f64) -> Drawing {
    let known = |parts: &[(f64, &'static str)]| {
        parts.iter().copied().filter(|(length, _)| length.is_finite()).collect::<Vec<_>>()
    };
    let lengths = || {
        rows.iter().flat_map(|row| &row.bars).map(|parts| known(parts).iter().map(|part| part.0).sum::<f64>())
    };
    let (low, high) = (lengths().fold(0.0, f64::min), lengths().fold(least, f64::max));
    let x = |value: f64| (value - low) / (high - low).max(f64::MIN_POSITIVE) * WIDTH;
    let mut drawing = Drawing::new(WIDTH, 0.0);
    for row in rows {
        let (start, above) = (drawing.end(), drawing.height);
        name_row(&mut drawing, &row.label, &row.text);
        let (first, tip) = (drawing.height, format!("{}: {}", row.label, row.text));
        for (parts, place) in row.bars.iter().zip(0..) {
            let (top, mut from) = (first + 11.0 * f64::from(place), 0.0_f64);
            drawing.rectangle((0.0, top), (WIDTH, 9.0), "#f0f2f4", &tip);
            for (length, colour) in known(parts) {
                drawing.rectangle(
                    (x(from.min(from + length)), top),
                    ((x(length) - x(0.0)).abs(), 9.0),
                    colour,
                    &tip,
                );
                from += length;
            }
            if low < 0.0 {
                drawing.line((x(0.0), top - 1.0), (x(0.0), top + 10.0), GREY);
            }
            drawing.height = top;
        }
        end_row(&mut drawing, start, above, row.pick.as_deref());
    }
    drawing
}

/// All on one scale.
pub fn spreads(rows: &[Spread]) -> Drawing {
    let axis = Axis::covering(rows.iter().flat_map(|row| row.minutes), "");
    let x = |value: f64| 14.0 + axis.share(value) * (WIDTH - 32.0);
    let mut drawing = Drawing::new(WIDTH, 0.0);
    for Spread { label, minutes: [median, p90, p99], pick } in rows {
        let (start, above) = (drawing.end(), drawing.height);
        name_row(&mut drawing, label, &format!("{p90} min"));
        let (top, tip) =
            (drawing.height, format!("{label}: median {median}, 90th percentile {p90}, 99th {p99} minutes"));
        axis.ticks.iter().for_each(|&(value, _)| {
            drawing.line(
                (x(value), top - 1.0),
                (x(value), top + 10.0),
                if value == 0.0 { GREY } else { RULE },
            )
        });
        drawing.rectangle((x(*p90), top + 1.0), (x(*p99) - x(*p90), 7.0), PALE, &tip);
        drawing.rectangle((x(*median), top + 1.0), (x(*p90) - x(*median), 7.0), BLUE, &tip);
        drawing.add(format_args!(
            r#"<circle cx="{:.1}" cy="{:.1}" r="4.5" fill="{ORANGE}" stroke="{INK}" stroke-width=".5"/>"#,
            x(*median),
            top + 4.5
        ));
        end_row(&mut drawing, start, above, pick.as_deref());
    }
    drawing.height += LINE;
    axis.ticks
        .iter()
        .for_each(|(value, text)| drawing.tick((x(*value), drawing.height - 3.0), "middle", text));
    drawing
}
