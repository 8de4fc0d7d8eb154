//! Charts with two axes.

use itertools::Itertools;

use super::canvas::{Drawing, GREY, RULE, SIDES, WIDTH, text_width};
use crate::words::rounded;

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
        let power = libm::pow(10.0, libm::log10(span / 5.0).floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|times| times * power)
            .into_iter()
            .find(|step| span / step <= 5.001)
            .unwrap_or(span);
        let (first, last) = ((low / step).floor() as i64, ((low + span) / step - 1e-9).ceil() as i64);
        let decimals = (-libm::log10(step).floor()).max(0.0) as usize;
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
        if self.high > self.low || value.is_nan() { (value - self.low) / (self.high - self.low) } else { 0.5 }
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
    /// Below the axis.
    pub short: String,
    /// One for each side of a comparison.
    pub marks: Vec<Mark>,
    pub pick: Option<String>,
    /// Written above it.
    pub label: Option<String>,
}

/// Nothing is drawn for a value that is missing.
pub struct Mark {
    pub value: f64,
    pub colour: &'static str,
    pub tip: String,
}

pub fn columns(items: &[Column], unit: &str) -> Drawing {
    let axis = Axis::covering(items.iter().flat_map(|item| &item.marks).map(|mark| mark.value), unit);
    let mut drawing = Drawing::new(WIDTH, BOTTOM + 24.0);
    let left = axis.draw_grid(&mut drawing);
    let pitch = (WIDTH - left) / items.len().max(1) as f64;
    let (centre, breadth) = (|at: usize| left + pitch * (at as f64 + 0.5), (pitch * 0.78).min(48.0));
    let top = |item: &Column| axis.y(item.marks.iter().map(|mark| mark.value).fold(0.0, f64::max));
    for (at, item) in items.iter().enumerate() {
        let (start, known) =
            (drawing.end(), item.marks.iter().filter(|mark| mark.value.is_finite()).collect_vec());
        let each = breadth / known.len() as f64;
        for (Mark { value, colour, tip }, place) in known.iter().zip(0..) {
            let corner = (centre(at) - breadth / 2.0 + each * f64::from(place), axis.y(value.max(0.0)));
            drawing.rectangle(corner, (each, (axis.y(*value) - axis.y(0.0)).abs()), colour, tip);
        }
        let area = [centre(at) - pitch / 2.0, TOP, centre(at) + pitch / 2.0, BOTTOM + 22.0];
        drawing.mark(start, item.pick.as_deref().filter(|_| !known.is_empty()), Some(area));
        if let Some(text) = &item.label {
            // It stands above the neighbours that it would cover.
            let half = text_width(text) * 0.55;
            let is_covered =
                |(other, _): &(usize, _)| (centre(*other) - centre(at)).abs() < half + breadth / 2.0;
            let top =
                items.iter().enumerate().filter(is_covered).map(|(_, it)| top(it)).fold(BOTTOM, f64::min);
            let place = (centre(at).min(WIDTH - half).max(left + half), top - 5.0);
            drawing.text(place, r#"text-anchor="middle" font-weight="bold""#, text);
        }
    }
    let widest = items.iter().map(|item| text_width(&item.short) * 0.92 + 4.0).fold(0.0, f64::max);
    let labelled = items.iter().enumerate().step_by((widest / pitch).ceil().max(1.0) as usize);
    draw_labels(&mut drawing, labelled.map(|(at, item)| (centre(at), &item.short)));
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

/// A missing value breaks the line. A point that stands alone, or is one of a few, gets a dot.
fn draw_line(drawing: &mut Drawing, points: &[(f64, f64)], colour: &str) {
    let thickness = if points.len() > 150 { 1.0 } else { 2.0 };
    for run in points.split(|(_, y)| !y.is_finite()).filter(|run| !run.is_empty()) {
        let path = run.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).join(" ");
        drawing.add(format_args!(
            r#"<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}" stroke-linejoin="round"/>"#
        ));
        for (x, y) in run.iter().filter(|_| run.len() == 1 || points.len() <= 30) {
            drawing.add(format_args!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{}" fill="{colour}"/>"#,
                thickness + 0.5
            ));
        }
    }
}

/// A small line for each side, from the lowest value to the highest, without axes.
pub fn sparkline(sides: &[Vec<(f64, f64)>]) -> Drawing {
    let extent = |pick: fn(&(f64, f64)) -> f64| {
        let known = sides.iter().flatten().map(pick).filter(|value| value.is_finite());
        let (low, high) = known.minmax().into_option().unwrap_or_default();
        Axis::labelled(low, high, Vec::new())
    };
    let (across, up, mut drawing) =
        (extent(|point| point.0), extent(|point| point.1), Drawing::new(300.0, 48.0));
    for (points, [colour, _]) in sides.iter().zip(SIDES) {
        let placed = |&(x, y): &(f64, f64)| (4.0 + across.share(x) * 292.0, 44.0 - up.share(y) * 40.0);
        draw_line(&mut drawing, &points.iter().map(placed).collect_vec(), colour);
    }
    drawing
}

/// A line through the points of each side. `diagonal` adds the line of equality.
pub fn lines(sides: &[Vec<(f64, f64)>], across: &Axis, up: &Axis, caption: &str, diagonal: bool) -> Drawing {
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
    for (points, [colour, _]) in sides.iter().zip(SIDES) {
        draw_line(
            &mut drawing,
            &points.iter().map(|&(at, value)| (x(at), up.y(value))).collect_vec(),
            colour,
        );
    }
    draw_labels(&mut drawing, across.ticks.iter().map(|(value, text)| (x(*value), text)));
    drawing.tick(((left + WIDTH) / 2.0, BOTTOM + 37.0), "middle", caption);
    drawing
}
