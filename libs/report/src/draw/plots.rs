//! Charts with two axes.

use itertools::Itertools;

use super::canvas::{BLUE, Drawing, GREY, ORANGE, RULE, WIDTH, text_width};
use crate::table::rounded;

const TOP: f64 = 18.0;
const BOTTOM: f64 = 200.0;

/// A range of values, and the labelled marks along it.
pub struct Axis {
    low: f64,
    high: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// From zero, or below it, to a round number above the values.
    pub fn covering(values: impl Iterator<Item = f64>, unit: &str) -> Self {
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        let span = if high > low { high - low } else { 1.0 };
        let power = 10_f64.powf((span / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|times| times * power)
            .into_iter()
            .find(|step| span / step <= 5.001)
            .unwrap_or(span);
        let (first, last) = ((low / step).floor() as i64, ((low + span) / step - 1e-9).ceil() as i64);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let ticks = (first..=last)
            .map(|tick| tick as f64 * step)
            .map(|value| (value, rounded(value, decimals) + unit))
            .collect();
        Self { low: first as f64 * step, high: last as f64 * step, ticks }
    }

    pub fn labelled(low: f64, high: f64, ticks: Vec<(f64, String)>) -> Self {
        Self { low, high, ticks }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        if self.high > self.low { (value - self.low) / (self.high - self.low) } else { 0.5 }
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - self.share(value) * (BOTTOM - TOP)
    }

    /// Draws this as the vertical axis, and returns where the plot starts.
    fn draw_grid(&self, drawing: &mut Drawing) -> f64 {
        let left = self.ticks.iter().map(|(_, text)| text_width(text)).fold(0.0, f64::max) + 6.0;
        for (value, text) in &self.ticks {
            drawing.line(
                (left, self.y(*value)),
                (WIDTH, self.y(*value)),
                if *value == 0.0 { GREY } else { RULE },
            );
            drawing.tick((left - 6.0, self.y(*value) + 4.0), "end", text);
        }
        left
    }
}

/// Labels below the plot. Each is kept inside the drawing, and left out if it would touch the one before.
fn draw_labels<'a>(drawing: &mut Drawing, labels: impl Iterator<Item = (f64, &'a String)>) {
    let mut free_from = f64::NEG_INFINITY;
    for (x, text) in labels {
        let half = text_width(text) * 0.46;
        let x = x.min(WIDTH - half).max(half);
        if x - half >= free_from {
            drawing.tick((x, BOTTOM + 18.0), "middle", text);
            free_from = x + half + 4.0;
        }
    }
}

pub struct Column {
    /// Below the axis, and as a tip.
    pub short: String,
    pub name: String,
    pub value: f64,
    pub pick: Option<String>,
}

/// The worst stands out and has its value: the tallest, unless `more_is_better`.
pub fn columns(items: &[Column], unit: &str, more_is_better: bool) -> Drawing {
    let axis = Axis::covering(items.iter().map(|item| item.value), unit);
    let mut drawing = Drawing::new(WIDTH, BOTTOM + 24.0);
    let left = axis.draw_grid(&mut drawing);
    let pitch = (WIDTH - left) / items.len().max(1) as f64;
    let (centre, breadth) = (|at: usize| left + pitch * (at as f64 + 0.5), (pitch * 0.78).min(48.0));
    let known = || items.iter().enumerate().filter(|(_, item)| item.value.is_finite());
    let badness = |item: &Column| if more_is_better { -item.value } else { item.value };
    let worst = known().max_by(|a, b| badness(a.1).total_cmp(&badness(b.1))).map(|(at, _)| at);
    for (at, Column { name, value, pick, .. }) in known() {
        let (text, top) = (
            rounded(
                *value,
                if value.fract() == 0.0 {
                    0
                } else if value.abs() < 1.0 {
                    3
                } else {
                    1
                },
            ) + unit,
            axis.y(value.max(0.0)),
        );
        let (start, colour) = (drawing.end(), if Some(at) == worst { ORANGE } else { BLUE });
        drawing.rectangle(
            (centre(at) - breadth / 2.0, top),
            (breadth, (axis.y(*value) - axis.y(0.0)).abs()),
            colour,
            &format!("{name}: {text}"),
        );
        let area = [centre(at) - pitch / 2.0, TOP, centre(at) + pitch / 2.0, BOTTOM + 22.0];
        drawing.mark(start, pick.as_deref(), Some(area));
        if Some(at) == worst {
            // It stands above the neighbours that it would cover.
            let half = text_width(&text) * 0.55;
            let covered =
                known().filter(|(other, _)| (centre(*other) - centre(at)).abs() < half + breadth / 2.0);
            let top = covered.map(|(_, item)| axis.y(item.value.max(0.0))).fold(top, f64::min);
            drawing.text(
                (centre(at).min(WIDTH - half).max(left + half), top - 5.0),
                r#"text-anchor="middle" font-weight="bold""#,
                &text,
            );
        }
    }
    let widest = items.iter().map(|item| text_width(&item.short) * 0.92 + 4.0).fold(0.0, f64::max);
    draw_labels(
        &mut drawing,
        items
            .iter()
            .enumerate()
            .step_by((widest / pitch).ceil().max(1.0) as usize)
            .map(|(at, item)| (centre(at), &item.short)),
    );
    drawing
}

/// A stretch of time, with a column of parts of these heights and colours.
pub struct Span {
    pub from: f64,
    pub to: f64,
    pub parts: Vec<(f64, &'static str)>,
    pub tip: String,
    /// Written above it, if there is room.
    pub label: Option<String>,
}

/// Each span where it lies along `across`. Earlier ones have the first claim to room for their labels.
pub fn timeline(spans: &[Span], across: &Axis) -> Drawing {
    let height = |span: &Span| span.parts.iter().map(|(height, _)| height).sum::<f64>();
    let (up, mut drawing) =
        (Axis::covering(spans.iter().map(height), ""), Drawing::new(WIDTH, BOTTOM + 24.0));
    let (left, mut taken) = (up.draw_grid(&mut drawing), Vec::<[f64; 3]>::new());
    let x = |value: f64| left + 4.0 + across.share(value) * (WIDTH - left - 8.0);
    for span in spans {
        let (breadth, mut below) = (((x(span.to) - x(span.from)) * 0.85).max(1.5), 0.0);
        for &(height, colour) in &span.parts {
            below += height;
            drawing.rectangle(
                (x(span.from), up.y(below)),
                (breadth, up.y(0.0) - up.y(height)),
                colour,
                &span.tip,
            );
        }
        let Some(label) = &span.label else { continue };
        let (half, y) = (text_width(label) * 0.5, up.y(below) - 5.0);
        let centre = (x(span.from) + breadth / 2.0).min(WIDTH - half).max(left + half);
        // One that is in the way of another goes higher.
        let is_free = |y: &f64| {
            taken
                .iter()
                .all(|[at, width, line]| (at - centre).abs() > width + half || (line - y).abs() > 12.0)
        };
        if let Some(y) = (0..30).map(|step| y - f64::from(step)).take_while(|&y| y > 10.0).find(is_free) {
            drawing.text((centre, y), r#"text-anchor="middle" font-size="12" font-weight="bold""#, label);
            taken.push([centre, half, y]);
        }
    }
    draw_labels(&mut drawing, across.ticks.iter().map(|(value, text)| (x(*value), text)));
    drawing
}

/// One line through the points. `diagonal` adds the line of equality.
pub fn lines(points: &[(f64, f64)], across: &Axis, up: &Axis, caption: &str, diagonal: bool) -> Drawing {
    let mut drawing = Drawing::new(WIDTH, BOTTOM + 42.0);
    let left = up.draw_grid(&mut drawing);
    let x = |value: f64| left + 4.0 + across.share(value) * (WIDTH - left - 8.0);
    if diagonal {
        drawing.add(format_args!(
            r#"<path d="M{:.1} {BOTTOM}L{:.1} {TOP}" stroke="{GREY}" stroke-dasharray="4 4"/>"#,
            x(across.low),
            x(across.high)
        ));
    }
    let known =
        || points.iter().filter(|(_, value)| value.is_finite()).map(|&(at, value)| (x(at), up.y(value)));
    let (path, thickness) = (
        known().map(|(x, y)| format!("{x:.1},{y:.1}")).join(" "),
        if points.len() > 150 { 1.0 } else { 2.0 },
    );
    drawing.add(format_args!(r#"<polyline points="{path}" fill="none" stroke="{BLUE}" stroke-width="{thickness}" stroke-linejoin="round"/>"#));
    if points.len() <= 30 {
        known().for_each(|(x, y)| {
            drawing.add(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{BLUE}"/>"#))
        });
    }
    draw_labels(&mut drawing, across.ticks.iter().map(|(value, text)| (x(*value), text)));
    drawing.tick(((left + WIDTH) / 2.0, BOTTOM + 37.0), "middle", caption);
    drawing
}
