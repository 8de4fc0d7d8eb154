//! Saying what a file lacks, and why.

use super::Schema;
use crate::detect::{Finding, Meaning, Verdict};

/// The file cannot serve what was asked of it.
#[derive(Debug, thiserror::Error)]
#[error("no column for {wanted}. {}", explain(.reason, .columns))]
pub struct MissingColumn {
    pub wanted: String,
    pub(crate) columns: Vec<String>,
    /// What was found of a column that looks as if it could.
    pub(crate) reason: Option<String>,
}

fn explain(reason: &Option<String>, columns: &[String]) -> String {
    let listed = || {
        format!(
            "The file's columns are: {}. If one of them holds it, say which with --map MEANING=COLUMN",
            columns.join(", ")
        )
    };
    reason.clone().unwrap_or_else(listed)
}

impl Schema {
    pub fn missing(&self, wanted: &str) -> anyhow::Error {
        let meaning = Meaning::from_name(wanted.split([',', ' ']).next().unwrap_or(wanted));
        // A scheduled time can be had from the hour.
        let is_wanted = |suggested| {
            Some(suggested) == meaning || (suggested, meaning) == (Meaning::Hour, Some(Meaning::SchedDep))
        };
        let is_overruled = |finding: &&Finding| {
            finding.suggested.is_some_and(is_wanted)
                && matches!(finding.verdict, Verdict::Means(_) | Verdict::Nothing)
        };
        let reason = self.dialect.findings.columns.iter().rfind(is_overruled).map(Finding::text);
        MissingColumn { wanted: wanted.to_owned(), columns: self.columns().to_vec(), reason }.into()
    }

    /// As [`Self::missing`], where no `--map` would help.
    pub(crate) fn unable(&self, wanted: &str, reason: String) -> anyhow::Error {
        MissingColumn { wanted: wanted.to_owned(), columns: self.columns().to_vec(), reason: Some(reason) }
            .into()
    }

    /// A column that makes no cells is an error only for what needs it.
    pub fn check_readable(&self, column: usize) -> anyhow::Result<()> {
        let is_it = |finding: &&Finding| (finding.column, finding.verdict) == (column, Verdict::Unreadable);
        let found = self.dialect.findings.columns.iter().find(is_it);
        found.map_or(Ok(()), |finding| Err(self.unable(&self.columns()[column], finding.evidence.clone())))
    }

    /// Warns of what was assumed of this meaning.
    pub(crate) fn mention(&self, meaning: Meaning) {
        let assumed =
            self.dialect.findings.columns.iter().filter(|it| it.otherwise.is_some() && it.concerns(meaning));
        assumed.for_each(|finding| self.warnings.add(finding.text()));
    }
}
