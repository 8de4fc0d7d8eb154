//! Findings and figures as HTML: a file that needs nothing else, or the part of the explorer that changes.

use anyhow::Result;
use askama::Template;
use itertools::Itertools;

use crate::figure::{Drawn, Figure, Section};
use crate::scope::Scope;

/// One view: the report, a trip, a flight, a story or a query's result. Every text in it is escaped.
pub struct Sheet {
    title: String,
    source: String,
    filters: String,
    findings: Vec<String>,
    /// The figures above and beside the findings.
    opening: Vec<Figure>,
    sections: Vec<Section>,
}

#[derive(Template)]
#[template(path = "page.html")]
struct File<'a> {
    sheet: &'a Sheet,
    is_live: bool,
}

#[derive(Template)]
#[template(path = "sheet.html")]
struct Part<'a> {
    sheet: &'a Sheet,
    is_live: bool,
}

/// The inputs in a few words.
pub fn source(inputs: &[String]) -> String {
    let name = |input: &'_ String| input.trim_end_matches('/').rsplit('/').next().unwrap_or(input).to_owned();
    let more = if inputs.len() > 3 { format!(" and {} more", inputs.len() - 3) } else { String::new() };
    inputs.iter().take(3).map(name).join(", ") + &more
}

impl Sheet {
    /// `filters` are as typed.
    pub(crate) fn new(inputs: &[String], filters: &str, scopes: &[Scope]) -> Self {
        let title = Scope::title(scopes);
        let (findings, opening, sections) = Default::default();
        Self { title, source: source(inputs), filters: filters.trim().into(), findings, opening, sections }
    }

    /// What the opening and the empty sections lack is told once, at the end.
    pub(crate) fn with(self, findings: Vec<String>, opening: Vec<Drawn>, sections: Vec<Section>) -> Self {
        let (mut sections, empty): (Vec<_>, Vec<_>) =
            sections.into_iter().partition(|it| !it.figures.is_empty() || !it.notes.is_empty());
        let mut last = Section::new("omitted", "Not shown", opening);
        last.omitted.extend(empty.into_iter().flat_map(|section| section.omitted));
        let opening = std::mem::take(&mut last.figures);
        sections.extend((!last.omitted.is_empty()).then_some(last));
        Self { findings, opening, sections, ..self }
    }

    pub fn file(&self) -> Result<String> {
        Ok(File { sheet: self, is_live: false }.render()?)
    }

    pub fn part(&self) -> Result<String> {
        Ok(Part { sheet: self, is_live: true }.render()?)
    }

    /// Only the figures that need no results but these, and nothing in words.
    pub fn narrowed(mut self, results: &[String]) -> Self {
        let is_whole = |figure: &Figure| figure.sources.iter().all(|source| results.contains(source));
        self.opening.retain(is_whole);
        for section in &mut self.sections {
            section.figures.retain(is_whole);
            (section.omitted, section.notes) = Default::default();
        }
        self.sections.retain(|section| !section.figures.is_empty());
        Self { findings: Vec::new(), ..self }
    }

    /// The command of each table.
    pub fn commands(&self) -> Vec<String> {
        let figures = self.opening.iter().chain(self.sections.iter().flat_map(|section| &section.figures));
        figures.flat_map(|figure| &figure.listings).map(|listing| listing.command.clone()).unique().collect()
    }
}
