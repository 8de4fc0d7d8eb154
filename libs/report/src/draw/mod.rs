//! Charts as SVG. They are narrow, with each name on a line of its own, so one drawing serves a phone and a
//! desk. Colours differ in lightness and not only in hue.

mod atlas;
mod calendar;
mod canvas;
pub mod map;
mod plots;
mod ranks;

pub use calendar::{Day, calendar};
pub use canvas::{BLUE, Drawing, INK, ORANGE, PALE, SIDES};
pub use plots::{Axis, Column, Mark, Span, columns, lines, sparkline, timeline};
pub use ranks::{Bar, Spread, Stack, bars, spreads, stacks};
