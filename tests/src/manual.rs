//! The manual's examples. What one prints stands in a `text` block right after it.

use std::path::Path;

use crate::{Sandbox, each_case, root};

pub const TUTORIAL: &str = "docs/tutorial.md";

/// The tutorial's one command that is fenced as `fence`. What it prints differs between machines.
#[track_caller]
pub fn tutorial_step(fence: &str) -> String {
    let [(command, _)] = &examples(TUTORIAL, fence)[..] else {
        panic!("the tutorial needs one block of {fence}")
    };
    command.trim().into()
}

/// A page's blocks that are fenced as `fence`, in order, each with what the page shows as its output.
pub fn examples(page: impl AsRef<Path>, fence: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    // Prose and blocks take turns.
    let parts: Vec<&str> = text.split("```").collect();
    let block = |at: usize, fence: &str| parts.get(at)?.strip_prefix(fence)?.strip_prefix('\n');
    let example = |at: usize| {
        let shown = block(at + 2, "text").filter(|_| parts[at + 1].trim().is_empty());
        Some((block(at, fence)?.into(), shown.unwrap_or_default().into()))
    };
    (1..parts.len()).step_by(2).filter_map(example).collect()
}

impl Sandbox {
    /// It has what the tutorial's reader has made before starting a cluster.
    pub fn after_tutorial() -> Self {
        let sandbox = Self::default();
        std::os::unix::fs::symlink(root().join("Makefile"), sandbox.path("Makefile")).unwrap();
        sandbox.run_manual(TUTORIAL, "sh");
        sandbox
    }

    /// Runs a page's [`examples`], and compares all that they print.
    #[track_caller]
    pub fn run_manual(&self, page: impl AsRef<Path>, fence: &str) {
        each_case(examples(page, fence), |(script, shown)| {
            let printed = self.ok(script);
            assert!(printed == *shown, "{script}\nprints\n{printed}\nwhere the manual shows\n{shown}");
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "1 passed, and these failed")]
    fn output_that_differs_or_is_not_shown_fails_its_example_alone() {
        let page = "```sh\necho 1\n```\n\n```text\n2\n```\n```sh\necho 1\n```\n```sh\necho 3\n```\n\n```text\n3\n```\n";
        let sandbox = Sandbox::with("page.md", page);
        sandbox.run_manual(sandbox.path("page.md"), "sh");
    }
}
