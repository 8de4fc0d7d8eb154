//! A plan in words.

use itertools::Itertools;

use super::{Exchange, Flow, Input, Join, Output, POSITION, Plan, Source, Step};
use crate::expr::{Expr, show};
use crate::tree::{JoinKind, SortKey};
use crate::value::Column;

/// `labels` has the words for each column, by its number.
pub fn explain(plan: &Plan, labels: &[String]) -> Vec<String> {
    let mut words = Words { plan, labels, lines: Vec::new() };
    for (stage, number) in plan.stages.iter().zip(1..) {
        words.say(0, format!("Stage {number} of {}", plan.stages.len()));
        words.say(1, "Map".into());
        match &stage.input {
            Input::Flights { branches, .. } => words.flights(branches),
            Input::Stage(earlier) => words.say(2, format!("read the records of stage {}", earlier + 1)),
            Input::Nothing => words.say(2, "read nothing".into()),
        }
        if let Some(exchange) = &stage.exchange {
            words.say(
                1,
                if stage.is_parallel { "Reduce, in any number of tasks" } else { "Reduce, in one task" }
                    .into(),
            );
            if !matches!(stage.input, Input::Nothing) {
                words.exchange(2, exchange);
            }
            words.steps(2, &stage.steps);
        }
        words.say(
            2,
            match stage.output {
                Output::Cells(_) => "write the result",
                _ => "write the rows for a later stage",
            }
            .into(),
        );
    }
    words.lines
}

struct Words<'a> {
    plan: &'a Plan,
    labels: &'a [String],
    lines: Vec<String>,
}

impl Words<'_> {
    fn say(&mut self, depth: usize, line: String) {
        self.lines.push("  ".repeat(depth) + &line.replace(char::is_control, " "));
    }

    fn label(&self, id: u32) -> String {
        match id.checked_sub(POSITION.0 + 1) {
            Some(field) => self.plan.scan.fields[field as usize].1.name.clone(),
            None => self.labels.get(id as usize).cloned().unwrap_or_default(),
        }
    }

    fn show(&self, expr: &Expr) -> String {
        show(expr, &|id| self.label(id))
    }

    fn list(&self, columns: impl IntoIterator<Item = Column>) -> String {
        columns.into_iter().map(|column| self.label(column.0)).join(", ")
    }

    /// With `before` in front, unless there are none.
    fn keys(&self, before: &str, keys: &[SortKey]) -> String {
        let key =
            |key: &SortKey| self.show(&key.expr) + if key.direction.descending { " descending" } else { "" };
        if keys.is_empty() { String::new() } else { format!("{before}{}", keys.iter().map(key).join(", ")) }
    }

    fn flights(&mut self, branches: &[Vec<Step>]) {
        let scan = &self.plan.scan;
        let fields = scan.fields.iter().map(|(_, field)| format!("{} {}", field.name, field.of)).join(", ");
        self.say(2, format!("read the flights{}{fields}", if fields.is_empty() { "" } else { ": " }));
        scan.filters.iter().for_each(|filter| self.say(2, format!("keep rows where {}", self.show(filter))));
        for (steps, number) in branches.iter().zip(1..) {
            if branches.len() > 1 {
                self.say(2, format!("take the rows as input {number}"));
            }
            self.steps(2 + usize::from(branches.len() > 1), steps);
        }
    }

    fn steps(&mut self, depth: usize, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Filter(condition, _) => {
                    self.say(depth, format!("keep rows where {}", self.show(condition)))
                }
                Step::Compute(columns) => {
                    for (_, expr) in columns.iter().filter(|(_, expr)| !expr.args.is_empty()) {
                        self.say(depth, format!("compute {}", self.show(expr)));
                    }
                }
                Step::Join(join, flow) => self.flow(depth, format!("{}, with", self.join(join)), flow),
                Step::Exchange(exchange) => self.exchange(depth, exchange),
                Step::Append(flow) => self.flow(depth, "take".into(), flow),
            }
        }
    }

    fn flow(&mut self, depth: usize, before: String, flow: &Flow) {
        self.say(
            depth,
            match &flow.source {
                Source::Table(table, _) => format!("{before} the table {}", table.name),
                Source::Values(..) => format!("{before} the query's own values"),
                Source::Stage(stage, _) => format!("{before} the rows of stage {}", stage + 1),
            },
        );
        self.steps(depth + 1, &flow.steps);
    }

    fn join(&self, join: &Join) -> String {
        let keys = join.keys.iter().map(|key| key.sides.iter().map(|side| self.show(side)).join(" = "));
        let on = keys.chain(join.condition.iter().map(|condition| self.show(condition))).join(" AND ");
        let kind = match join.kind {
            JoinKind::Inner => "inner join",
            JoinKind::Left => "left join",
            JoinKind::Right => "right join",
            JoinKind::Full => "full join",
            JoinKind::Single => "look up one row",
            JoinKind::Mark(_) => "look for a match",
        };
        if on.is_empty() { kind.into() } else { format!("{kind} on {on}") }
    }

    fn exchange(&mut self, depth: usize, exchange: &Exchange) {
        self.say(
            depth,
            match exchange {
                Exchange::Group(grouping) => {
                    let values = self.list(grouping.aggregates.iter().map(|aggregate| aggregate.output));
                    let what =
                        if values.is_empty() { "keep one row".into() } else { format!("aggregate {values}") };
                    what + &self.keys(" for each ", &grouping.order())
                }
                Exchange::Window(window, _) => {
                    let partition = window.partition.iter().cloned().map(SortKey::ascending).collect_vec();
                    let top = window.top.map(|top| format!(", up to rank {top}")).unwrap_or_default();
                    let calls = self.list(window.calls.iter().map(|call| call.output));
                    format!(
                        "compute the window {calls}{}{}{top}",
                        self.keys(" for each ", &partition),
                        self.keys(" in order of ", &window.order)
                    )
                }
                Exchange::Sort(sort, _) => {
                    let skipped = (sort.offset > 0).then(|| format!("skip {} rows", sort.offset));
                    let sorted = if sort.keys.is_empty() {
                        "gather the rows".into()
                    } else {
                        self.keys("sort by ", &sort.keys)
                    };
                    [sorted]
                        .into_iter()
                        .chain(skipped)
                        .chain(sort.limit.map(|limit| format!("keep {limit}")))
                        .join(", and ")
                }
                Exchange::Join(join) => self.join(join),
            },
        );
    }
}
