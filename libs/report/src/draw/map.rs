//! The United States, with Alaska and Hawaii inset.

use itertools::Itertools;
use serde::Deserialize;

use super::canvas::{Drawing, INK, escape, text_width};
use crate::table::rounded;

/// us-atlas's states, already projected as [`project`] does it.
const STATES: &str = include_str!("../../assets/states-albers-10m.json");
/// Light to dark, so the order holds for any colour vision.
const RAMP: [&str; 5] = ["#fff3b8", "#fdc562", "#ee8425", "#b5470b", "#5c2106"];
const TOO_FEW: &str = "#c9ced3";
const SCALE: f64 = 1300.0;
const MAX_RADIUS: f64 = 24.0;
const LABELS: usize = 20;

type Point = (f64, f64);

/// An airport that has a place on the map.
pub struct Dot {
    /// Short, for the map, and long, for its tip.
    pub key: String,
    pub name: String,
    pub at: Point,
    pub flights: f64,
    /// NaN when there are too few flights to tell.
    pub value: f64,
}

/// The composite Albers projection that us-atlas uses. None for a place that is not on the map.
pub fn project((north, east): (f64, f64)) -> Option<Point> {
    let (parallels, meridian, centre, scale, shift): ([f64; 2], f64, Point, f64, Point) = match (north, east)
    {
        (24.0..50.0, -125.5..-66.0) => ([29.5, 45.5], -96.0, (-0.6, 38.7), 1.0, (0.0, 0.0)),
        (50.0..72.0, -180.0..-129.0) => ([55.0, 65.0], -154.0, (-2.0, 58.5), 0.35, (-0.307, 0.201)),
        (18.5..22.5, -161.0..-154.0) => ([8.0, 18.0], -157.0, (-3.0, 19.9), 1.0, (-0.205, 0.212)),
        _ => return None,
    };
    let [first, second] = parallels.map(|parallel| parallel.to_radians().sin());
    let cone = (first + second) / 2.0;
    let plane = |(east, north): Point| {
        let radius =
            (1.0 + first * (2.0 * cone - first) - 2.0 * cone * north.to_radians().sin()).sqrt() / cone;
        let (sine, cosine) = (cone * east.to_radians()).sin_cos();
        (radius * sine, radius * cosine)
    };
    let (point, origin) = (plane((east - meridian, north)), plane(centre));
    Some((
        487.5 + SCALE * (shift.0 + scale * (point.0 - origin.0)),
        305.0 + SCALE * (shift.1 + scale * (point.1 - origin.1)),
    ))
}

#[derive(Deserialize)]
struct Topology {
    transform: Transform,
    /// Each is its first point and then steps.
    arcs: Vec<Vec<Point>>,
    objects: serde_json::Value,
}

#[derive(Deserialize)]
struct Transform {
    scale: Point,
    translate: Point,
}

/// The states as one SVG path.
fn outlines() -> String {
    let Topology { transform, arcs, objects } = serde_json::from_str(STATES).expect("the atlas is TopoJSON");
    let arc = |number: i64| {
        let steps = arcs[number.max(!number) as usize].iter().scan((0.0, 0.0), |sum, step| {
            *sum = (sum.0 + step.0, sum.1 + step.1);
            Some((
                sum.0 * transform.scale.0 + transform.translate.0,
                sum.1 * transform.scale.1 + transform.translate.1,
            ))
        });
        if number < 0 { steps.collect_vec().into_iter().rev().collect() } else { steps.collect_vec() }
    };
    let mut path = String::new();
    let mut pending = objects["states"]["geometries"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|state| &state["arcs"])
        .collect_vec();
    while let Some(items) = pending.pop().and_then(|nested| nested.as_array()) {
        // A list of numbers is a ring of arcs. Anything else is a list of rings or of polygons.
        pending.extend(items.iter().filter(|item| item.is_array()));
        let ring = items
            .iter()
            .filter_map(serde_json::Value::as_i64)
            .flat_map(arc)
            .map(|(x, y)| format!("{x:.0} {y:.0}"))
            .dedup()
            .collect_vec();
        if ring.len() > 3 {
            path += &format!("M{}Z", ring.join(" "));
        }
    }
    path
}

/// The map, and the legend of its colours. `routes` are pairs of points with their flights.
pub fn draw(
    dots: &[Dot],
    routes: &[(Point, Point, f64)],
    unit: &str,
) -> (Drawing, Vec<(&'static str, String)>) {
    let mut drawing = Drawing::new(975.0, 615.0);
    drawing.add(format_args!(
        r##"<path d="{}" fill="#e9ecef" stroke="white" stroke-linejoin="round"/>"##,
        outlines()
    ));
    let busiest = routes.iter().map(|route| route.2).fold(1.0, f64::max);
    for &((x1, y1), (x2, y2), flights) in routes {
        let (bend_x, bend_y) = ((x1 + x2) / 2.0, (y1 + y2) / 2.0 - (x2 - x1).abs() / 8.0);
        drawing.add(format_args!(
            r##"<path d="M{x1:.0} {y1:.0}Q{bend_x:.0} {bend_y:.0} {x2:.0} {y2:.0}" fill="none" stroke="#2f6b9a" stroke-opacity=".3" stroke-width="{:.1}"/>"##,
            0.5 + 2.5 * flights / busiest
        ));
    }
    let (limits, mut legend) = classes(dots, unit);
    let busiest = dots.iter().map(|dot| dot.flights).fold(1.0, f64::max);
    let radius = |dot: &Dot| (MAX_RADIUS * (dot.flights / busiest).sqrt()).max(2.5);
    // Small dots are drawn last, so that none is hidden.
    let by_size = dots.iter().sorted_by(|a, b| b.flights.total_cmp(&a.flights)).collect_vec();
    for dot in &by_size {
        let (colour, value) = match dot.value {
            value if value.is_nan() => (TOO_FEW, String::new()),
            value => (
                legend[limits.partition_point(|&limit| limit <= value)].0,
                format!(", {}{unit}", rounded(value, 1)),
            ),
        };
        drawing.add(format_args!(
            r#"<circle cx="{:.1}" cy="{:.1}" r="{:.1}" fill="{colour}" fill-opacity=".9" stroke="{INK}" stroke-width=".6"><title>{}: {} flights{value}</title></circle>"#,
            dot.at.0,
            dot.at.1,
            radius(dot),
            escape(&dot.name),
            rounded(dot.flights, 0)
        ));
    }
    label(&mut drawing, &by_size, radius);
    legend.extend(dots.iter().any(|dot| dot.value.is_nan()).then(|| (TOO_FEW, "too few flights".into())));
    (drawing, legend)
}

/// Limits that share the dots about evenly among the colours, and each colour's description.
fn classes(dots: &[Dot], unit: &str) -> (Vec<f64>, Vec<(&'static str, String)>) {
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
    let legend = (0..=limits.len())
        .map(|class| (RAMP[class * (RAMP.len() - 1) / limits.len().max(1)], describe(class)))
        .collect();
    (limits, legend)
}

/// Names the busiest airports, each where it covers neither another name nor a dot of any size to speak of.
fn label(drawing: &mut Drawing, dots: &[&Dot], radius: impl Fn(&Dot) -> f64) {
    let around = |(x, y): Point, half_width: f64, half_height: f64| {
        [x - half_width, y - half_height, x + half_width, y + half_height]
    };
    let mut taken = dots
        .iter()
        .filter(|dot| radius(dot) > 5.0)
        .map(|dot| around(dot.at, radius(dot), radius(dot)))
        .collect_vec();
    for dot in dots.iter().take(LABELS) {
        let (half, gap) = (text_width(&dot.key) * 0.55, radius(dot) + 3.0);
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
        let mut places =
            places.into_iter().map(|((x, y), anchor, shift)| ((dot.at.0 + x, dot.at.1 + y), anchor, shift));
        if let Some((centre, anchor, shift)) = places.find(|(centre, ..)| is_free(*centre)) {
            taken.push(around(centre, half, 8.0));
            let halo = r#"stroke="white" stroke-width="3" paint-order="stroke""#;
            let style = format!(r#"class="place" text-anchor="{anchor}" font-weight="bold" {halo}"#);
            drawing.text((centre.0 + shift, centre.1 + 4.5), &style, &dot.key);
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// The expected points are d3-geo's `geoAlbersUsa().scale(1300).translate([487.5, 305])`.
    #[rstest]
    #[case((40.64, -73.78), (873.855, 216.473))]
    #[case((61.17, -149.99), (111.959, 544.681))]
    #[case((21.32, -157.92), (265.648, 548.891))]
    fn the_projection_is_d3s(#[case] place: Point, #[case] expected: Point) {
        let (x, y) = project(place).unwrap();
        assert!((x - expected.0).abs() < 0.01 && (y - expected.1).abs() < 0.01, "{place:?} is at {x}, {y}");
    }

    #[test]
    fn a_place_beyond_the_map_has_no_point() {
        assert_eq!(project((18.44, -66.0)), None);
    }
}
