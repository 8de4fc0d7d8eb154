//! No program harms a file that it reads, and odd ways to give a file work.

use harness::{Sandbox, assert_says};
use rstest::rstest;

use crate::stored::RELEASE;

const ROWS: &str = "origin,dep_delay\nJFK,2\n";

#[rstest]
#[case("avg-delay-mapper in/f.csv", "in/f.csv")]
#[case("avg-delay-mapper in", "link.csv")]
#[case("avg-delay-mapper < in/f.csv", "in/f.csv")]
#[case("avg-delay-mapper in --header header.csv", "header.csv")]
#[case("avg-delay-mapper in --lookup airlines.csv", "airlines.csv")]
#[case("predict-mapper features.csv --model model.json", "model.json")]
fn a_mappers_rejects_replace_nothing_that_it_reads(#[case] call: &str, #[case] file: &str) {
    let sandbox = Sandbox::with("in/f.csv", ROWS);
    sandbox.write("header.csv", "origin,dep_delay\n");
    sandbox.write("airlines.csv", "carrier,name\nAA,American\n");
    sandbox.ok(&format!("cp {RELEASE}/{{model.json,features.csv}} .; ln in/f.csv link.csv"));
    let before = sandbox.read(file);
    sandbox.fails(&format!("{call} --rejects {file}"), 2, &["is an input"]);
    assert_eq!(sandbox.read(file), before, "{call}");
}

#[rstest]
fn standard_output_is_not_appended_to_an_input(
    #[values("avg-delay-mapper", "flightmr run prepare")] call: &str,
) {
    let sandbox = Sandbox::with("f.csv", ROWS);
    sandbox.fails(&format!("{call} f.csv >> f.csv"), 2, &["is an input"]);
    assert_eq!(sandbox.read("f.csv"), ROWS);
}

#[rstest]
fn rejects_that_cannot_be_written_whole_leave_the_old_file(
    #[values("avg-delay-mapper", "flightmr run avg-delay")] call: &str,
) {
    let sandbox = Sandbox::with("bad.csv", "old");
    // The long name makes the file pass the limit, which the temporary copy of its rows does not.
    let name = "f".repeat(200);
    sandbox.write(&name, ROWS.to_owned() + &"JFK,soon\n".repeat(400));
    sandbox.fails(
        &format!("trap '' XFSZ; ulimit -f 64; {call} {name} --rejects bad.csv"),
        1,
        &["cannot write"],
    );
    assert_eq!(sandbox.ok("cat bad.csv; ls -A | grep -F .flightmr || true"), "old");
}

#[test]
fn more_files_than_descriptors_are_read() {
    let sandbox = Sandbox::default();
    for number in 0..1100 {
        sandbox.write(&format!("json/{number}.jsonl"), "{\"origin\":\"BOS\",\"dep_delay\":10}\n");
        sandbox.write(&format!("bad/{number}.csv"), format!("{ROWS}JFK,soon\n"));
    }
    let run = "ulimit -n 256; flightmr run avg-delay";
    assert_eq!(sandbox.ok(&format!("{run} json")), "origin,flights,avg_delay\nBOS,1100,10\n");
    assert_eq!(
        sandbox.ok(&format!("{run} bad --max-bad 1100 --rejects r.csv")),
        "origin,flights,avg_delay\nJFK,1100,2\n"
    );
    assert_eq!(sandbox.read("r.csv").lines().count(), 1101);
}

#[rstest]
fn a_model_may_come_through_a_pipe(
    #[values("flightmr run predict", "flightmr run evaluate", "predict-mapper")] call: &str,
) {
    let sandbox = Sandbox::default();
    let with = |model: &str| sandbox.ok(&format!("{call} {RELEASE}/features.csv --model {model}"));
    assert_eq!(with(&format!("<(cat {RELEASE}/model.json)")), with(&format!("{RELEASE}/model.json")));
}

#[rstest]
fn compressed_parts_are_collected_as_text(#[values("gzip", "bzip2")] pack: &str) {
    let sandbox = Sandbox::default();
    let collect = format!(
        "cp -R {RELEASE}/hadoop-finished {pack}; {pack} {pack}/stage-2/part-*; flightmr collect {pack}"
    );
    assert_eq!(sandbox.ok(&collect), sandbox.read(&format!("{RELEASE}/result.csv")));
}

#[test]
fn parts_in_another_codec_are_refused() {
    let sandbox = Sandbox::default();
    sandbox.fails(
        &format!(
            "cp -R {RELEASE}/hadoop-finished out; mv out/stage-2/part-00000{{,.snappy}}; flightmr collect out"
        ),
        1,
        &["part-00000.snappy", "codec"],
    );
}

#[rstest]
#[case("# note\nsasl.password hunter2\n", "line 2: write KEY=VALUE")]
#[case("# note\rsasl.pasword=hunter2", "line 2: No such")]
fn a_fault_in_a_kafka_file_is_named_without_its_text(#[case] text: &str, #[case] saying: &str) {
    let sandbox = Sandbox::with("f.csv", ROWS);
    sandbox.write("settings", text);
    let ran = sandbox.run("flightmr produce f.csv --brokers 127.0.0.1:9092 -F settings");
    assert_says(&ran.err, &["settings, ", saying]);
    assert!(ran.code == 2 && !ran.err.contains("hunter2"));
}
