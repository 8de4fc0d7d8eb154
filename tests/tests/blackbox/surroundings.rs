//! Temporary files, and a standard error that nobody reads.

use harness::{SAMPLE, Sandbox};
use rstest::rstest;

/// The reader of the pipe looks while the writer waits for it.
#[test]
fn temporary_files_are_for_their_owner_alone() {
    let look = "read -r; find tmp -mindepth 1 -maxdepth 1 -printf '%m\\n'; cat > /dev/null";
    let modes = Sandbox::with("f.csv", &*SAMPLE)
        .ok(&format!("umask 022; flightmr run prepare f.csv | {{ {look}; }}"));
    assert!(!modes.is_empty() && modes.lines().all(|mode| mode.ends_with("00")), "{modes}");
}

#[test]
fn a_result_has_the_usual_mode() {
    let script = "umask 022; flightmr run count f.csv -o out.csv; stat -c %a out.csv";
    assert_eq!(Sandbox::with("f.csv", &*SAMPLE).ok(script), "644\n");
}

#[rstest]
#[case::parts("flightmr run prepare f.csv --splits 4")]
#[case::shuffle("flightmr run features f.csv")]
#[case::pipe("cat f.parquet | flightmr run count -")]
#[case::messages("flightmr produce f.csv --event-time")]
fn a_full_tmpdir_is_named(#[case] call: &str) {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    sandbox.ok("flightmr run prepare f.csv -o f.parquet");
    sandbox.fails(&format!("trap '' XFSZ; ulimit -f 32; {call} | wc -l"), 1, &["TMPDIR"]);
}

#[rstest]
#[case("2>&-")]
#[case("2>&3")]
#[cfg_attr(target_os = "linux", case("2>/dev/full"))]
fn a_closed_standard_error_ends_no_run(
    #[case] redirection: &str,
    #[values(("flightmr run count f.csv", 2), ("avg-delay-mapper f.csv", 1))] call: (&str, usize),
) {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,2\nJFK\n");
    let out = sandbox.ok(&format!("exec 3> >(:); wait $!; {} --max-bad 1 {redirection}", call.0));
    assert_eq!(out.lines().count(), call.1);
}
