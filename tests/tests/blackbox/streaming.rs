//! `flightmr streaming` on its own. hadoop/differential.rs compares it with the real jar.

use harness::{Background, Sandbox, assert_says, wait_for};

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

#[test]
fn a_faulty_task_is_named_and_leaves_nothing() {
    let sandbox = numbers();
    for (script, saying) in [
        ("echo the reason >&2; exit 3", &["exited with code 3", "the reason"][..]),
        ("kill -9 $$", &["killed"]),
        ("sleep 500 & echo $! > $HERE/child; echo stuck >&2; wait", &["timed out", "stuck"]),
        ("sleep 500 & echo $! > $HERE/child; exit 4", &["exited with code 4"]),
        ("head -1", &["closed its standard input"]),
        ("yes flood | head -c 50000000 >&2; echo last words >&2; exit 1", &["last words"]),
    ] {
        sandbox.write("task.sh", format!("#!/bin/sh\n{script}\n"));
        for (programs, task) in
            [("-mapper task.sh", "in.txt:"), ("-mapper cat -reducer task.sh", "reduce task 0")]
        {
            let ran = sandbox.run(&format!("flightmr streaming -Dmapred.task.timeout=2000 -Dmapred.map.tasks=1 -files task.sh {JOB} -cmdenv HERE=$PWD {programs}"));
            assert!(ran.code == 1 && ran.err.len() < 200_000, "{script}");
            assert_says(&ran.err, &[saying, &[task]].concat());
            assert_nothing_left(&sandbox);
            wait_for("the task's child to end", || {
                !sandbox.path("child").exists() || has_ended(&sandbox, "child")
            });
        }
    }
}

#[test]
fn a_signal_leaves_no_output() {
    for signal in ["INT", "KILL"] {
        let sandbox = numbers();
        sandbox.write(
            "task.sh",
            "#!/bin/sh\ncat\necho $$ > $HERE/new; mv $HERE/new $HERE/child\nexec sleep 500\n",
        );
        let job = Background::start(
            &sandbox,
            &format!(
                "flightmr streaming -files task.sh {JOB} -cmdenv HERE=$PWD -mapper cat -reducer task.sh"
            ),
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
}

#[test]
fn a_write_that_fails_leaves_nothing() {
    let sandbox = numbers();
    // A limit on the size of files fails a write as a full disk does, and needs no privilege.
    for (memory, saying) in [("1M", "cannot spill"), ("256M", "too large")] {
        sandbox.fails(&format!("trap '' XFSZ; ulimit -f 64; flightmr streaming -Dflightmr.memory={memory} {JOB} -mapper cat -reducer cat"), 1, &[saying]);
        assert_nothing_left(&sandbox);
    }
}

#[test]
fn what_we_cannot_do_is_refused_by_name() {
    let sandbox = numbers();
    for generic in [
        "-D mapred.output.compress=true",
        "-D stream.map.input=rawbytes",
        "-D textinputformat.record.delimiter=x",
        "-libjars a.jar",
    ] {
        sandbox.fails(
            &format!("flightmr streaming {generic} {JOB} -mapper cat"),
            1,
            &["not supported", generic.rsplit(['.', ' ']).next().unwrap()],
        );
    }
    for option in ["-inputformat KeyValueTextInputFormat", "-io typedbytes", "-partitioner com.example.Mine"]
    {
        sandbox.fails(
            &format!("flightmr streaming {JOB} -mapper cat {option}"),
            1,
            &["not supported", option],
        );
    }
    sandbox.fails(&format!("flightmr streaming {JOB} -mapper cat -D a=b"), 1, &["must come before"]);
    sandbox.fails("flightmr streaming -input none -output out -mapper cat", 5, &["does not exist"]);
    sandbox.fails(&format!("mkdir out; flightmr streaming {JOB} -mapper cat"), 5, &["already exists"]);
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
    let measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)";
    let peak = sandbox.ok(&format!("ulimit -n 256; python3 -c '{measure}' flightmr streaming -Dflightmr.memory={BUDGET_KB}K {JOB} -mapper cat -reducer cat"));
    assert!(peak.trim().parse::<u64>().unwrap() <= BUDGET_KB * 3 / 2, "{peak} KB");
    assert_eq!(
        sandbox.ok("LC_ALL=C sort -c out/part-00000; wc -lc < out/part-00000"),
        sandbox.ok("wc -lc < in.txt")
    );
}
