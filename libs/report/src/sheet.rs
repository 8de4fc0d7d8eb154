//! Findings and figures as HTML: a file that needs nothing else, or the part of the explorer that changes.

use anyhow::Result;
use askama::Template;
use itertools::Itertools;

use crate::figure::Section;

/// The report, a trip or a query's result. Every text in it is escaped.
pub struct Sheet {
    source: String,
    filters: String,
    findings: Vec<String>,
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
    pub(crate) fn new(
        inputs: &[String],
        filters: &str,
        findings: Vec<String>,
        sections: Vec<Section>,
    ) -> Self {
        Self { source: source(inputs), filters: filters.into(), findings, sections }
    }

    pub fn file(&self) -> Result<String> {
        Ok(File { sheet: self, is_live: false }.render()?)
    }

    pub fn part(&self) -> Result<String> {
        Ok(Part { sheet: self, is_live: true }.render()?)
    }

    /// Only the figures that need no results but these, and nothing in words.
    pub fn narrowed(mut self, results: &[String]) -> Self {
        for section in &mut self.sections {
            section.figures.retain(|figure| figure.sources.iter().all(|source| results.contains(source)));
            section.lines.clear();
        }
        self.sections.retain(|section| !section.figures.is_empty());
        Self { findings: Vec::new(), ..self }
    }

    /// The command of each figure.
    pub fn commands(&self) -> Vec<String> {
        self.sections
            .iter()
            .flat_map(|section| &section.figures)
            .map(|figure| figure.command.clone())
            .collect()
    }
}
