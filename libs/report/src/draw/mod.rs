//! Charts as SVG. They are narrow, with each name on a line of its own, so one drawing serves a phone and a
//! desk. Colours differ in lightness and not only in hue.

mod atlas;
mod canvas;
pub mod map;
mod plots;
mod ranks;

pub use canvas::{BLUE, Drawing, INK, ORANGE, PALE};
pub use plots::{Axis, Column, Span, columns, lines, timeline};
pub use ranks::{Bar, Spread, Stack, bars, spreads, stacks};
