//! Airports and routes on the map.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::atlas;
pub use super::atlas::{Point, project};
use super::canvas::{Drawing, INK, escape, text_width};
use crate::words::{counted, rounded};

/// Light to dark, so the order holds for any colour vision.
const RAMP: [&str; 5] = ["#fff3b8", "#fdc562", "#ee8425", "#b5470b", "#5c2106"];
const TOO_FEW: &str = "#c9ced3";
const MAX_RADIUS: f64 = 19.0;
/// A circle that finds no free place so near to its own stays where it is.
const MAX_SHIFT: u32 = 60;
const LABELS: usize = 20;

/// An airport that has a place on the map.
pub struct Dot {
    /// Short, for the map, and long, for its tip.
    pub key: String,
    pub name: String,
    pub at: Point,
    pub flights: f64,
    /// NaN when there are too few flights to tell.
    pub value: f64,
    pub pick: Option<String>,
}

/// Where a dot is drawn.
#[derive(Clone, Copy)]
struct Circle<'a> {
    dot: &'a Dot,
    at: Point,
    radius: f64,
}

fn distance(from: Point, to: Point) -> f64 {
    libm::hypot(to.0 - from.0, to.1 - from.1)
}

/// The busiest first. Each takes the nearest place where it covers no earlier one, by choice on the side where its
/// airport lies.
fn arrange(dots: &[Dot], (width, height): Point) -> Vec<Circle<'_>> {
    let (busiest, mut circles) =
        (dots.iter().map(|dot| dot.flights).fold(1.0, f64::max), Vec::<Circle<'_>>::new());
    for dot in dots.iter().sorted_by(|a, b| b.flights.total_cmp(&a.flights)) {
        let ((x, y), radius) = (dot.at, (MAX_RADIUS * (dot.flights / busiest).sqrt()).max(2.5));
        let gap = |at: Point, other: &Circle<'_>| distance(at, other.at) - radius - other.radius;
        let near = circles.iter().filter(|other| gap(dot.at, other) < MAX_SHIFT.into()).collect_vec();
        let nearest = near.iter().min_by(|a, b| gap(dot.at, a).total_cmp(&gap(dot.at, b)));
        let away = nearest.map_or(0.0, |other| libm::atan2(y - other.dot.at.1, x - other.dot.at.0));
        let turns =
            (0..12).flat_map(|turn| [turn, -turn - 1]).map(|turn| away + f64::from(turn) * TAU / 24.0);
        let places = (1..=MAX_SHIFT).map(f64::from).cartesian_product(turns.map(libm::sincos));
        let is_free = |&at: &Point| {
            (radius..width - radius).contains(&at.0)
                && (radius..height - radius).contains(&at.1)
                && near.iter().all(|other| gap(at, other) >= 0.5)
        };
        let shifted = places.map(|(shift, (sine, cosine))| (x + shift * cosine, y + shift * sine));
        let at = [dot.at].into_iter().chain(shifted).find(is_free).unwrap_or(dot.at);
        circles.push(Circle { dot, at, radius });
    }
    circles
}

/// The map, and the legend of its colours. `routes` are pairs of keys with their flights.
pub fn draw(
    dots: &[Dot],
    routes: &[(&str, &str, f64)],
    unit: &str,
    more_is_better: bool,
) -> (Drawing, Vec<(&'static str, String)>) {
    let mut drawing = atlas::draw();
    let circles = arrange(dots, (drawing.width, drawing.height));
    let centre = |key: &str| circles.iter().find(|circle| circle.dot.key == key).map(|circle| circle.at);
    let busiest = routes.iter().map(|route| route.2).fold(1.0, f64::max);
    for &(from, to, flights) in routes {
        let Some(((x1, y1), (x2, y2))) = centre(from).zip(centre(to)) else { continue };
        let (bend_x, bend_y) = ((x1 + x2) / 2.0, (y1 + y2) / 2.0 - (x2 - x1).abs() / 8.0);
        drawing.add(format_args!(
            r##"<path d="M{x1:.0} {y1:.0}Q{bend_x:.0} {bend_y:.0} {x2:.0} {y2:.0}" fill="none" stroke="#2f6b9a" stroke-opacity=".3" stroke-width="{:.1}"/>"##,
            0.5 + 2.5 * flights / busiest
        ));
    }
    let (limits, mut legend) = classes(dots, unit, more_is_better);
    for Circle { dot, at, radius } in &circles {
        if distance(dot.at, *at) > *radius {
            drawing.line(dot.at, *at, INK);
        }
    }
    for &Circle { dot, at: (x, y), radius } in &circles {
        let (colour, value) = match dot.value {
            value if value.is_nan() => (TOO_FEW, String::new()),
            value => (
                legend[limits.partition_point(|&limit| limit <= value)].0,
                format!(", {}{unit}", rounded(value, 1)),
            ),
        };
        let start = drawing.end();
        drawing.add(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{colour}" stroke="{INK}" stroke-width=".6"><title>{}: {}{value}</title></circle>"#,
            escape(&dot.name),
            counted(dot.flights, "flight")
        ));
        drawing.mark(start, dot.pick.as_deref(), None);
    }
    label(&mut drawing, &circles);
    legend.extend(dots.iter().any(|dot| dot.value.is_nan()).then(|| (TOO_FEW, "too few flights".into())));
    (drawing, legend)
}

/// Limits that share the dots about evenly among the colours, and each colour's description.
fn classes(dots: &[Dot], unit: &str, more_is_better: bool) -> (Vec<f64>, Vec<(&'static str, String)>) {
    let values = dots
        .iter()
        .map(|dot| dot.value)
        .filter(|value| !value.is_nan())
        .sorted_by(f64::total_cmp)
        .collect_vec();
    let Some(&least) = values.first() else { return Default::default() };
    let limits = (1..RAMP.len())
        .map(|class| values[class * values.len() / RAMP.len()].floor())
        .filter(|&limit| limit > least)
        .dedup()
        .collect_vec();
    let describe = |class: usize| match (class.checked_sub(1).map(|below| limits[below]), limits.get(class)) {
        (None, None) => format!("about {}{unit}", rounded(least, 0)),
        (None, Some(to)) => format!("under {to}{unit}"),
        (Some(from), Some(to)) => format!("{from} to {to}{unit}"),
        (Some(from), None) => format!("{from}{unit} or more"),
    };
    let badness = |class: usize| if more_is_better { limits.len() - class } else { class };
    let legend = (0..=limits.len())
        .map(|class| (RAMP[badness(class) * (RAMP.len() - 1) / limits.len().max(1)], describe(class)))
        .collect();
    (limits, legend)
}

/// Names the busiest airports, each where it covers no other name, no large dot and the fewest small ones.
fn label(drawing: &mut Drawing, circles: &[Circle<'_>]) {
    let around = |(x, y): Point, half_width: f64, half_height: f64| {
        [x - half_width, y - half_height, x + half_width, y + half_height]
    };
    let large = circles.iter().filter(|circle| circle.radius > 5.0);
    let mut taken = large.map(|circle| around(circle.at, circle.radius, circle.radius)).collect_vec();
    taken.push(atlas::CAPTIONS);
    for &Circle { dot, at, radius } in circles.iter().take(LABELS) {
        let (half, gap) = (text_width(&dot.key) * 0.55, radius + 3.0);
        let is_free = |centre: Point| {
            let [left, top, right, bottom] = around(centre, half, 8.0);
            let is_clear = |other: &[f64; 4]| {
                left >= other[2] || right <= other[0] || top >= other[3] || bottom <= other[1]
            };
            left >= 0.0 && right <= drawing.width && top >= 0.0 && taken.iter().all(is_clear)
        };
        // Each is the step to the name's centre, its anchor, and the step from the centre to that anchor.
        let places = [
            ((gap + half, 0.0), "start", -half),
            ((-gap - half, 0.0), "end", half),
            ((0.0, -gap - 8.0), "middle", 0.0),
            ((0.0, gap + 8.0), "middle", 0.0),
        ];
        let places = places.into_iter().map(|((x, y), anchor, shift)| ((at.0 + x, at.1 + y), anchor, shift));
        let covered = |(x, y): Point| {
            circles.iter().filter(|it| (it.at.0 - x).abs() < half + 3.0 && (it.at.1 - y).abs() < 9.0).count()
        };
        let free = places.filter(|(centre, ..)| is_free(*centre));
        if let Some((centre, anchor, shift)) = free.min_by_key(|(centre, ..)| covered(*centre)) {
            taken.push(around(centre, half, 8.0));
            let halo = r#"stroke="white" stroke-width="3" paint-order="stroke""#;
            let style = format!(r#"class="place" text-anchor="{anchor}" font-weight="bold" {halo}"#);
            drawing.text((centre.0 + shift, centre.1 + 4.5), &style, &dot.key);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_airports_of_new_york_do_not_cover_one_another() {
        let airports = [
            (40.69, -74.17, 120_835.0),
            (40.64, -73.78, 111_279.0),
            (40.78, -73.87, 104_662.0),
            (39.87, -75.24, 1632.0),
        ];
        let dots = airports.map(|(north, east, flights)| {
            let at = project((north, east)).unwrap();
            Dot { key: String::new(), name: String::new(), at, flights, value: 0.0, pick: None }
        });
        let circles = arrange(&dots, (975.0, 660.0));
        assert_eq!(circles[0].at, dots[0].at);
        assert!(circles[1].at.0 > circles[0].at.0, "Kennedy lies east of Newark");
        for [one, other] in circles.iter().array_combinations() {
            assert!(distance(one.at, other.at) >= one.radius + other.radius);
        }
    }
}
