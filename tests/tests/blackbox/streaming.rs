//! `flightmr streaming` on its own. hadoop/differential.rs compares it with the real jar.

use harness::{Background, Sandbox, assert_says, wait_for};
use rstest::rstest;

const JOB: &str = "-input in.txt -output out";

fn numbers() -> Sandbox {
    Sandbox::with("in.txt", (0..100_000).map(|number| format!("{number}\n")).collect::<String>())
}

#[track_caller]
fn assert_nothing_left(sandbox: &Sandbox) {
    assert_eq!(sandbox.ok("ls -A tmp; ls -A | grep -E '^(out|_temp)' || true"), "");
}

/// Whether the process whose id is in the file has ended. A zombie has.
fn has_ended(sandbox: &Sandbox, file: &str) -> bool {
    sandbox.run(&format!("ps -o stat= -p $(cat {file}) | grep -v Z")).code != 0
}

#[test]
fn a_job_splits_partitions_and_counts() {
    let sandbox = Sandbox::with("in.txt", "JFK\né\r\nJFK\rORD-LAX-2008");
    sandbox.write(
        "count.sh",
        "#!/bin/sh\necho reporter:counter:Mine,Tasks,1 >&2\necho reporter:status:busy >&2\ncat\n",
    );
    let ran = sandbox.succeeds(&format!("flightmr streaming -Dflightmr.keep.dir=kept -files count.sh {JOB} -mapper count.sh -reducer 'uniq -c' -numReduceTasks 4"));
    assert_says(&ran.err, &["\tMine\n\t\tTasks=2", "status: busy"]);
    assert_eq!(
        sandbox.ok("ls out | xargs; ls kept | wc -l | xargs"),
        "_SUCCESS part-00000 part-00001 part-00002 part-00003\n6\n"
    );
    let parts =
        [0, 1, 2, 3].map(|part| sandbox.read(&format!("out/part-0000{part}")).trim_start().to_owned());
    assert_eq!(parts, ["", "1 ORD-LAX-2008\t\n", "2 JFK\t\n", "1 é\t\n"]);
}

#[rstest]
#[case("echo the reason >&2; exit 3", &["exited with code 3", "the reason"])]
#[case("kill -9 $$", &["killed"])]
#[case("sleep 500 & echo $! > $HERE/child; echo stuck >&2; wait", &["timed out", "stuck"])]
#[case("sleep 500 & echo $! > $HERE/child; exit 4", &["exited with code 4"])]
#[case("head -1", &["closed its standard input"])]
#[case("yes flood | head -c 50000000 >&2; echo last words >&2; exit 1", &["last words"])]
fn a_faulty_task_is_named_and_leaves_nothing(
    #[case] script: &str,
    #[case] saying: &[&str],
    #[values(("-mapper task.sh", "in.txt:"), ("-mapper cat -reducer task.sh", "reduce task 0"))] each: (
        &str,
        &str,
    ),
) {
    let sandbox = numbers();
    sandbox.write("task.sh", format!("#!/bin/sh\n{script}\n"));
    let (programs, task) = each;
    let ran = sandbox.run(&format!("flightmr streaming -Dmapred.task.timeout=2000 -Dmapred.map.tasks=1 -files task.sh {JOB} -cmdenv HERE=$PWD {programs}"));
    assert!(ran.code == 1 && ran.err.len() < 200_000, "{script}");
    assert_says(&ran.err, &[saying, &[task]].concat());
    assert_nothing_left(&sandbox);
    wait_for("the task's child to end", || !sandbox.path("child").exists() || has_ended(&sandbox, "child"));
}

#[rstest]
fn a_signal_leaves_no_output(#[values("INT", "KILL")] signal: &str) {
    let sandbox = numbers();
    sandbox
        .write("task.sh", "#!/bin/sh\ncat\necho $$ > $HERE/new; mv $HERE/new $HERE/child\nexec sleep 500\n");
    let job = Background::start(
        &sandbox,
        &format!("flightmr streaming -files task.sh {JOB} -cmdenv HERE=$PWD -mapper cat -reducer task.sh"),
    );
    wait_for("the reducer", || sandbox.path("child").exists());
    assert!(!job.stop(signal).success() && !sandbox.path("out").exists());
    if signal == "KILL" {
        sandbox.ok("kill $(cat child)");
    } else {
        assert_nothing_left(&sandbox);
        wait_for("the reducer to end", || has_ended(&sandbox, "child"));
    }
}

#[rstest]
#[case("1M", "cannot spill")]
#[case("256M", "too large")]
fn a_write_that_fails_leaves_nothing(#[case] memory: &str, #[case] saying: &str) {
    let sandbox = numbers();
    // A limit on the size of files fails a write as a full disk does, and needs no privilege.
    sandbox.fails(&format!("trap '' XFSZ; ulimit -f 64; flightmr streaming -Dflightmr.memory={memory} {JOB} -mapper cat -reducer cat"), 1, &[saying]);
    assert_nothing_left(&sandbox);
}

#[rstest]
#[case(
    "-D mapred.output.compress=true -D mapred.output.compression.codec=org.apache.hadoop.io.compress.SnappyCodec"
)]
#[case("-D stream.map.input=rawbytes")]
#[case("-D textinputformat.record.delimiter=x")]
#[case("-D mapred.reducer.class=com.example.Mine")]
fn what_we_cannot_do_is_refused_by_name(#[case] generic: &str) {
    let sandbox = numbers();
    sandbox.fails(
        &format!("flightmr streaming {generic} {JOB} -mapper cat"),
        1,
        &["not supported", generic.rsplit(['.', ' ']).next().unwrap()],
    );
}

#[rstest]
#[case("-inputformat SequenceFileInputFormat")]
#[case("-io typedbytes")]
#[case("-partitioner com.example.Mine")]
fn a_class_that_we_lack_is_refused_by_name(#[case] option: &str) {
    let sandbox = numbers();
    sandbox.fails(&format!("flightmr streaming {JOB} -mapper cat {option}"), 1, &["not supported", option]);
}

#[rstest]
#[case::late_property("-input in.txt -output out -D a=b", 1, "must come before")]
#[case::no_input("-input none -output out", 5, "does not exist")]
#[case::output_exists("-input in.txt -output tmp", 5, "already exists")]
fn a_wrong_call_has_hadoops_exit_code(#[case] options: &str, #[case] code: i32, #[case] saying: &str) {
    numbers().fails(&format!("flightmr streaming -mapper cat {options}"), code, &[saying]);
}

#[test]
fn a_combiners_order_is_kept_and_warned_of() {
    let sandbox = Sandbox::with("in.txt", "d\t1\nb\t2\nc\t3\na\t4\n");
    let job = format!("rm -rf out; flightmr streaming -D mapred.map.tasks=1 {JOB} -mapper cat -combiner");
    let broken = sandbox.succeeds(&format!("{job} 'tr abcd xyxy'; cat out/part-*"));
    assert_eq!(broken.out, "x\t4\ny\t2\nx\t3\ny\t1\n");
    assert_says(&broken.err, &["warning: the combiner of map task 0"]);
    assert!(!sandbox.succeeds(&format!("{job} 'tr abcd xxyy'")).err.contains("warning"));
}

#[rstest]
#[case("#!/bin/sh\r\ncat\r\n", "CRLF")]
#[case("#!/usr/bin/env sh\r\ncat\r\n", "CRLF")]
#[case("cat\r\n", "CRLF")]
#[case("#!/opt/none/python -u\n", "interpreter /opt/none/python does not exist")]
fn a_script_that_cannot_start_has_its_cause_named(#[case] script: &str, #[case] saying: &str) {
    let sandbox = Sandbox::with("in.txt", "a\n");
    let job = format!("flightmr streaming -files task.sh {JOB} -mapper task.sh");
    sandbox.write("task.sh", script);
    sandbox.fails(&job, 1, &[saying]);
}

#[test]
fn a_script_without_an_interpreter_line_gets_the_shell() {
    let sandbox = Sandbox::with("in.txt", "a\n");
    let job = format!("flightmr streaming -files task.sh {JOB} -mapper task.sh");
    sandbox.write("task.sh", "tr a b\n");
    assert_eq!(sandbox.ok(&format!("{job}; cat out/part-*")), "b\t\n");
}

#[rstest]
fn a_conf_file_is_read_in_its_encoding(#[values("UTF-8", "UTF-16", "ISO-8859-1")] encoding: &str) {
    let sandbox = Sandbox::with("in.txt", "a\n");
    let body = "<configuration><property name='town' value='Zürich'/></configuration>";
    sandbox.write("text", format!("<?xml version='1.0' encoding='{encoding}'?>{body}"));
    let job = format!("flightmr streaming -conf job.xml -D mapred.map.tasks=1 {JOB} -mapper 'printenv town'");
    let script = format!("rm -rf out; iconv -f UTF-8 -t {encoding} text > job.xml; {job}; cat out/part-*");
    assert_eq!(sandbox.ok(&script), "Zürich\t\n", "{encoding}");
}

#[rstest]
#[case("<configuration>\n<property></configuration>", "2:11")]
#[case(
    "<configuration>\n<property><value>1</value></property></configuration>",
    "line 2: a property has no name"
)]
#[case(
    "<configuration><include xmlns='http://www.w3.org/2001/XInclude' href='a'/></configuration>",
    "include"
)]
fn a_fault_in_a_conf_file_is_named(#[case] xml: &str, #[case] saying: &str) {
    let sandbox = Sandbox::with("in.txt", "a\n");
    sandbox.write("job.xml", xml);
    sandbox.fails(&format!("flightmr streaming -conf job.xml {JOB}"), 1, &["job.xml", saying]);
}

#[test]
fn a_kept_file_never_replaces_an_input() {
    let sandbox = Sandbox::with("kept/map-00000.output", "a\n");
    let job = "flightmr streaming -D flightmr.keep.dir=kept -input kept -output out -mapper 'tr a b'";
    sandbox.fails(job, 2, &["is an input"]);
    assert_eq!(sandbox.read("kept/map-00000.output"), "a\n");
}

#[test]
fn memory_stays_near_the_budget_when_lines_grow() {
    const BUDGET_KB: u64 = 32 << 10;
    // Half of 20 budgets in lines of 24 bytes, and half in lines of 2,400.
    let sandbox = Sandbox::with(
        "make.awk",
        r#"BEGIN { pad = sprintf("%2376s", ""); for (n = 0; n < 14140000; n++) printf "%012d\t%010d%s\n", n * 7919 % 15485863, n, n < 14000000 ? "" : pad }"#,
    );
    sandbox.ok("awk -f make.awk > in.txt");
    let job = format!("flightmr streaming -Dflightmr.memory={BUDGET_KB}K {JOB} -mapper cat -reducer cat");
    let peak = sandbox.peak_memory(&job);
    assert!(peak <= BUDGET_KB * 3 / 2, "{peak} KB");
    assert_eq!(
        sandbox.ok("LC_ALL=C sort -c out/part-00000; wc -lc < out/part-00000"),
        sandbox.ok("wc -lc < in.txt")
    );
}
