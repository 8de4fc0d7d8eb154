//! An SVG drawing, and the colours and measures that all charts share.

use std::fmt::{Arguments, Write};

pub const WIDTH: f64 = 420.0;
pub const BLUE: &str = "#2f6b9a";
pub const PALE: &str = "#a9c4da";
pub const ORANGE: &str = "#c85a12";
/// For each side of a comparison: its colour, and that of a figure from few flights.
pub const SIDES: [[&str; 2]; 2] = [[BLUE, PALE], [ORANGE, "#eec3a4"]];
pub const INK: &str = "#1d232a";
pub(super) const GREY: &str = "#5b6570";
pub(super) const RULE: &str = "#dfe3e7";
const FONT: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const FONT_SIZE: f64 = 13.0;
pub(super) const LINE: f64 = 16.0;

pub fn escape(text: &str) -> String {
    let visible = text.replace(
        |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter),
        "\u{fffd}",
    );
    visible.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A generous guess at how wide text is, since SVG does not wrap.
pub(super) fn text_width(text: &str) -> f64 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | 'I' | ' ' | '.' | ',' | ':' | '(' | ')' | '/' | '\'' | '-' => {
            0.35
        }
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 0.95,
        'a'..='z' | '0'..='9' => 0.58,
        _ if letter.is_ascii() => 0.75,
        _ => 1.05,
    };
    text.chars().map(ems).sum::<f64>() * FONT_SIZE
}

fn wrap(text: &str, width: f64) -> Vec<String> {
    let mut lines = vec![String::new()];
    for letter in text.chars() {
        let Some(line) = lines.last_mut() else { break };
        line.push(letter);
        if text_width(line) > width {
            let rest =
                line.split_off(line.rfind(' ').map_or(line.len() - letter.len_utf8(), |space| space + 1));
            lines.push(rest);
        }
    }
    lines
}

/// SVG elements in which all text is escaped.
pub struct Drawing {
    body: String,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Drawing {
    pub(super) fn new(width: f64, height: f64) -> Self {
        Self { body: String::new(), width, height }
    }

    pub(super) fn add(&mut self, markup: Arguments<'_>) {
        let _ = self.body.write_fmt(markup);
    }

    pub(super) fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        self.add(format_args!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escape(text)));
    }

    /// Small grey text, anchored at its `start`, `middle` or `end`.
    pub(super) fn tick(&mut self, place: (f64, f64), anchor: &str, text: &str) {
        self.text(place, &format!(r#"text-anchor="{anchor}" font-size="12" fill="{GREY}""#), text);
    }

    pub(super) fn line(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) {
        self.add(format_args!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#));
    }

    pub(super) fn rectangle(
        &mut self,
        (x, y): (f64, f64),
        (width, height): (f64, f64),
        colour: &str,
        tip: &str,
    ) {
        self.add(format_args!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"><title>{}</title></rect>"#,
            escape(tip)
        ));
    }

    /// Marks what was added from byte `start` on as standing for the filters of `pick`. `area` is where a click counts,
    /// beside the marks themselves.
    pub(super) fn mark(&mut self, start: usize, pick: Option<&str>, area: Option<[f64; 4]>) {
        let Some(pick) = pick else { return };
        let area = area.map_or_else(String::new, |[left, top, right, bottom]| {
            format!(r#"<path class="area" d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}Z" fill="none"/>"#)
        });
        self.body.insert_str(start, &format!(r#"<g data-pick="{}">{area}"#, escape(pick)));
        self.body.push_str("</g>");
    }

    /// Where the next element starts, for [`Self::mark`].
    pub(super) fn end(&self) -> usize {
        self.body.len()
    }

    /// Adds wrapped lines below all so far.
    pub(super) fn paragraph(&mut self, text: &str, width: f64, attributes: &str) {
        for line in wrap(text, width) {
            self.height += LINE;
            self.text((0.0, self.height), attributes, &line);
        }
    }

    /// Adds a line below all so far, which says what each colour stands for.
    pub fn with_legend(mut self, items: &[(&str, &str)]) -> Self {
        let mut left = f64::INFINITY;
        for (colour, text) in items {
            if left + 14.0 + text_width(text) > self.width {
                (left, self.height) = (0.0, self.height + LINE + 4.0);
            }
            self.rectangle((left, self.height - 9.0), (10.0, 10.0), colour, text);
            self.tick((left + 14.0, self.height), "start", text);
            left += 24.0 + text_width(text);
        }
        // For the letters that reach below the line.
        self.height += 4.0;
        self
    }

    /// Adds small grey text below all so far.
    pub fn with_footnote(mut self, text: &str) -> Self {
        self.height += 6.0;
        self.paragraph(text, self.width * 1.15, &format!(r#"font-size="11" fill="{GREY}""#));
        self
    }

    /// For the page, which gives the heading itself.
    pub fn inline(&self, description: &str) -> String {
        let Self { body, width, height } = self;
        let description = escape(description);
        format!(
            r#"<svg viewBox="0 0 {width} {height:.0}" role="img" aria-label="{description}" font-family="{FONT}" font-size="{FONT_SIZE}" fill="{INK}">{body}</svg>"#
        )
    }

    /// A file of its own, with a heading and a margin.
    pub fn standalone(&self, title: &str, subtitle: &str) -> String {
        let mut heading = Self::new(self.width, 0.0);
        heading.paragraph(title, self.width * 0.85, r#"font-size="14" font-weight="bold""#);
        heading.paragraph(subtitle, self.width, &format!(r#"fill="{GREY}""#));
        let (top, width) = (heading.height + 8.0, self.width + 32.0);
        let height = (top + self.height + 28.0).ceil();
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="-16 -12 {width} {height}" width="{:.0}" height="{:.0}" font-family="{FONT}" font-size="{FONT_SIZE}" fill="{INK}"><title>{}</title><rect x="-16" y="-12" width="{width}" height="{height}" fill="white"/>{}<g transform="translate(0 {top})">{}</g></svg>{}"#,
            width * 1.5,
            height * 1.5,
            escape(title),
            heading.body,
            self.body,
            '\n'
        )
    }
}
