//! A plan as a shell pipeline of the binaries, for `--dry-run`.

use crate::plan::{Plan, spell};
use crate::shell;

/// A stage that reads the input again starts a new line, and gets the result so far through a temporary file.
pub fn lines(plan: &Plan) -> Vec<String> {
    let input = shell::line(spell(&plan.input.options).into_iter().chain(plan.input.names()));
    let (mut lines, mut steps) = (Vec::new(), Vec::<String>::new());
    for stage in &plan.stages {
        let mut mapper = shell::line(stage.mapper.words());
        if let Some(option) = stage.previous_as {
            lines.extend([
                format!("{option}=$(mktemp)"),
                format!("{} > \"${option}\"", std::mem::take(&mut steps).join(" | ")),
            ]);
            mapper += &format!(" --{option}=\"${option}\"");
        }
        if stage.flight_mapper().is_some() {
            mapper = format!("{mapper} {input}");
        }
        steps.push(mapper);
        steps.extend(
            stage.reducer.iter().map(|reducer| format!("LC_ALL=C sort | {}", shell::line(reducer.words()))),
        );
    }
    lines.push(steps.join(" | "));
    lines.extend(
        plan.stages.iter().filter_map(|stage| stage.previous_as).map(|option| format!("rm \"${option}\"")),
    );
    lines
}
