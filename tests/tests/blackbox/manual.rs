//! The manual's examples print what it shows. Those that need a server are in its module.

use std::path::PathBuf;

use harness::{Sandbox, TUTORIAL, each_case, root};
use rstest::rstest;

#[rstest]
fn a_page_shows_what_its_examples_print(
    #[files("../README.md")]
    #[files("../docs/*.md")]
    #[exclude("(architecture|explorer|fetch|hadoop|install|live|performance|python).md")]
    page: PathBuf,
) {
    let sandbox = Sandbox::default();
    std::os::unix::fs::symlink(harness::binaries(), sandbox.path("bin")).unwrap();
    sandbox.run_manual(page, "sh");
}

#[test]
fn the_live_page_goes_on_from_the_model() {
    let sandbox = Sandbox::default();
    sandbox.run_manual("docs/model.md", "sh");
    sandbox.run_manual("docs/live.md", "sh after-model");
}

/// A block with any other fence would be run by no test.
#[test]
fn each_command_of_the_tutorial_has_a_test() {
    let tested = ["sh", "text", "console", "sh serve", "sh hadoop"];
    let text = std::fs::read_to_string(root().join(TUTORIAL)).unwrap();
    let fences = text.split("```").skip(1).step_by(2).map(|block| block.lines().next().unwrap());
    let others: Vec<&str> = fences.filter(|fence| !tested.contains(fence)).collect();
    assert_eq!(others, ["sh cluster-up", "sh docker-up", "sh cluster-down", "sh docker-down"]);
}

/// As GitHub names a heading's anchor.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
}

#[rstest]
fn every_link_leads_somewhere(
    #[files("../*.md")]
    #[files("../docs/*.md")]
    page: PathBuf,
) {
    let text = std::fs::read_to_string(&page).unwrap();
    let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    each_case(links.filter(|link| !link.starts_with("https://")), |link| {
        let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
        let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
        let target = String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned();
        let mut headings = target.lines().filter(|line| line.starts_with('#'));
        assert!(wanted.is_empty() || headings.any(|heading| anchor(heading) == wanted));
    });
}
