//! What `--help` says is true.

use harness::{Sandbox, each_case};

use crate::catalog::for_each_analysis;

/// Each option whose default is a plain value, as it would be typed.
fn stated_defaults(help: &str) -> Vec<String> {
    let stated = |text: &str| {
        let (name, value) = (text.split(' ').next()?, text.split_once("[default: ")?.1.split(']').next()?);
        (!value.contains(char::is_whitespace)).then(|| format!("--{name}={value}"))
    };
    help.split("\n      --").skip(1).filter_map(stated).collect()
}

for_each_analysis!(the_stated_defaults_change_nothing);

fn the_stated_defaults_change_nothing(call: &str) {
    let sandbox = Sandbox::sampled();
    let call = format!("flightmr run {}", call.replace("disruptions in", "disruptions in --detail"));
    let mut defaults = stated_defaults(&sandbox.ok(&format!("COLUMNS=1000 {call} --help")));
    assert!(defaults.iter().any(|option| option.starts_with("--min-delay=")), "{defaults:?}");
    defaults.retain(|option| !call.contains(option.split('=').next().unwrap()));
    assert!(sandbox.ok(&format!("{call} {}", defaults.join(" "))) == sandbox.ok(&call), "{defaults:?}");
}

#[test]
fn every_command_that_follows_the_dot_says_15() {
    let programs = ["compare-mapper", "on-time-mapper", "flight-mapper", "disruptions-mapper"];
    let commands = ["flightmr run compare", "flightmr report", "flightmr serve", "flightmr train"];
    each_case(programs.iter().chain(&commands), |command| {
        let help = Sandbox::default().ok(&format!("COLUMNS=1000 {command} -h"));
        assert!(stated_defaults(&help).contains(&"--min-delay=15".into()), "{help}");
    });
}

#[test]
fn each_analysis_stands_under_one_question_and_its_example_runs() {
    let sandbox = Sandbox::sampled();
    sandbox.ok("mv in flights; gzip -dc data/nycflights13/weather.csv.gz > weather.csv");
    sandbox.ok("flightmr train flights --trees 5 --model model.json");
    let overviews = ["flightmr --help", "flightmr run --help"].map(|command| sandbox.ok(command));
    each_case(flightmr::CATALOG.iter().map(|entry| entry.name), |name| {
        for overview in &overviews {
            let questions = &overview[overview.find("How late are flights?").unwrap()..];
            assert_eq!(questions.matches(&format!("\n  {name} ")).count(), 1);
        }
        let help = sandbox.ok(&format!("flightmr run {name} --help"));
        sandbox.ok(help.lines().find_map(|line| line.strip_prefix("Example: ")).unwrap());
    });
}
