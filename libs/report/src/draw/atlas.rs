//! The United States, with Alaska, Hawaii and the territories inset.

use std::ops::Range;

use itertools::Itertools;
use serde::Deserialize;

use super::canvas::{Drawing, RULE};

/// us-atlas's states, already projected as [`project`] does it.
const STATES: &str = include_str!("../../assets/states-albers-10m.json");
/// The rings of its territories, from its `states-10m.json`, as latitudes and longitudes.
const TERRITORIES: &str = include_str!("../../assets/territories.json");
const SCALE: f64 = 1300.0;
const INSETS_TOP: f64 = 585.0;
const INSETS_BOTTOM: f64 = 660.0;
/// Left, top, right and bottom of the line below the insets.
pub(super) const CAPTIONS: [f64; 4] = [0.0, INSETS_BOTTOM, 975.0, INSETS_BOTTOM + 20.0];

pub type Point = (f64, f64);

/// Islands in a frame of their own, at a scale that fills it.
struct Inset {
    name: &'static str,
    north: Range<f64>,
    east: Range<f64>,
    across: Range<f64>,
}

const INSETS: [Inset; 3] = [
    Inset { name: "Guam, Saipan", north: 12.9..15.7, east: 143.4..146.9, across: 530.0..628.0 },
    Inset { name: "Am. Samoa", north: -15.1..-13.5, east: -171.2..-169.2, across: 636.0..734.0 },
    Inset { name: "Puerto Rico, Virgin Is.", north: 17.2..19.0, east: -67.6..-64.2, across: 838.0..974.0 },
];

impl Inset {
    fn project(&self, (north, east): (f64, f64)) -> Option<Point> {
        let share = |range: &Range<f64>, value| {
            range.contains(&value).then(|| (value - range.start) / (range.end - range.start))
        };
        Some((
            self.across.start + share(&self.east, east)? * (self.across.end - self.across.start),
            INSETS_BOTTOM - share(&self.north, north)? * (INSETS_BOTTOM - INSETS_TOP),
        ))
    }
}

/// The land, with nothing on it.
pub(super) fn draw() -> Drawing {
    let mut drawing = Drawing::new(CAPTIONS[2], CAPTIONS[3]);
    drawing.add(format_args!(
        r##"<path d="{}" fill="#e9ecef" stroke="white" stroke-linejoin="round"/>"##,
        outlines()
    ));
    for Inset { name, across: Range { start, end }, .. } in INSETS {
        drawing.add(format_args!(
            r#"<path d="M{start} {INSETS_TOP}H{end}V{INSETS_BOTTOM}H{start}Z" fill="none" stroke="{RULE}"/>"#
        ));
        drawing.tick(((start + end) / 2.0, INSETS_BOTTOM + 14.0), "middle", name);
    }
    let rings: Vec<Vec<(f64, f64)>> = serde_json::from_str(TERRITORIES).expect("the territories are rings");
    let island = |ring: Vec<(f64, f64)>| {
        let points = ring.into_iter().map(|place| project(place).map(|(x, y)| format!("{x:.1} {y:.1}")));
        Some(format!("M{}Z", points.collect::<Option<Vec<_>>>()?.join(" ")))
    };
    // Darker than the states, or islands so small would not be seen.
    let islands: String = rings.into_iter().filter_map(island).collect();
    drawing.add(format_args!(r##"<path d="{islands}" fill="#d5dadf" stroke="#b8bfc6" stroke-width=".6"/>"##));
    drawing
}

/// The composite Albers projection that us-atlas uses, and the insets. None for a place that is not on the map.
pub fn project((north, east): (f64, f64)) -> Option<Point> {
    let (parallels, meridian, centre, scale, shift): ([f64; 2], f64, Point, f64, Point) = match (north, east)
    {
        (24.0..50.0, -125.5..-66.0) => ([29.5, 45.5], -96.0, (-0.6, 38.7), 1.0, (0.0, 0.0)),
        (50.0..72.0, -180.0..-129.0) => ([55.0, 65.0], -154.0, (-2.0, 58.5), 0.35, (-0.307, 0.201)),
        (18.5..22.5, -161.0..-154.0) => ([8.0, 18.0], -157.0, (-3.0, 19.9), 1.0, (-0.205, 0.212)),
        _ => return INSETS.iter().find_map(|inset| inset.project((north, east))),
    };
    let [first, second] = parallels.map(|parallel| libm::sin(parallel.to_radians()));
    let cone = (first + second) / 2.0;
    let plane = |(east, north): Point| {
        let radius =
            (1.0 + first * (2.0 * cone - first) - 2.0 * cone * libm::sin(north.to_radians())).sqrt() / cone;
        let (sine, cosine) = libm::sincos(cone * east.to_radians());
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

    #[rstest]
    #[case::guam((13.48, 144.8), 0)]
    #[case::saipan((15.12, 145.73), 0)]
    #[case::pago_pago((-14.33, -170.71), 1)]
    #[case::san_juan((18.44, -66.0), 2)]
    #[case::aguadilla((18.49, -67.13), 2)]
    #[case::st_croix((17.7, -64.8), 2)]
    fn an_island_is_in_its_frame(#[case] place: Point, #[case] inset: usize) {
        let (x, y) = project(place).unwrap();
        assert!(INSETS[inset].across.contains(&x) && (INSETS_TOP..INSETS_BOTTOM).contains(&y));
    }

    #[test]
    fn a_place_beyond_the_map_has_no_point() {
        assert_eq!(project((51.47, -0.46)), None);
    }
}
