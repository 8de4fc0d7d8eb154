//! The manual's examples print what it shows. Those that need a server are in its module.

use std::path::PathBuf;

use harness::Sandbox;
use rstest::rstest;

#[rstest]
fn a_page_shows_what_its_examples_print(
    #[files("../README.md")]
    #[files("../docs/*.md")]
    #[exclude("(architecture|explorer|fetch|hadoop|live|performance|python).md")]
    page: PathBuf,
) {
    Sandbox::default().run_manual(page, "sh");
}

#[test]
fn the_live_page_goes_on_from_the_model() {
    let sandbox = Sandbox::default();
    sandbox.run_manual("docs/model.md", "sh");
    sandbox.run_manual("docs/live.md", "sh after-model");
}
