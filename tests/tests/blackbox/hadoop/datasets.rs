//! Several inputs on the cluster, and who can reach it.

use harness::{FLIGHTS, Sandbox, assert_says};

use super::{LOCAL_MODE, on_yarn};
use crate::datasets::january;

#[test]
#[ignore = "make test-hadoop"]
fn the_folder_of_nycflights13_gives_the_answer_of_its_flights() {
    let sandbox = Sandbox::default();
    let alone = sandbox.ok(&format!("flightmr run late-rate {FLIGHTS}"));
    on_yarn(&sandbox, "hadoop fs -put data/nycflights13/ /nycflights13");
    for input in ["data/nycflights13", "hdfs:///nycflights13"] {
        assert_eq!(on_yarn(&sandbox, &format!("flightmr run late-rate {input} --engine hadoop")).out, alone);
    }
}

#[rstest::rstest]
#[case::on_the_client("")]
#[case::by_a_job("-D flightmr.client.read.limit=1K")]
#[ignore = "make test-hadoop"]
fn gaps_and_shared_flights_are_found(#[case] limit: &str) {
    let sandbox = Sandbox::with("in/a.csv", january(1..=20));
    sandbox.write("in/b.csv", january(22..=25));
    let run = format!("{LOCAL_MODE} flightmr run count file://$PWD/in --engine hadoop {limit}");
    let ran = sandbox.succeeds(&run);
    assert_eq!(ran.out, "flights\n72\n");
    assert_says(&ran.err, &["no flights on 21 January 2024"]);
    sandbox.write("in/c.csv", january(24..=27));
    sandbox.fails(&run, 1, &["in/b.csv and", "in/c.csv overlap", "6 flights from 2024-01-24 to 2024-01-25"]);
}

#[test]
#[ignore = "make test-hadoop"]
fn a_bz2_file_is_one_split() {
    let sandbox = Sandbox::with("f.csv", &*harness::SAMPLE);
    let run = "flightmr run count f.csv.bz2 --engine hadoop --splits 4 -D mapreduce.map.speculative=false";
    let ran = on_yarn(&sandbox, &format!("bzip2 -1 f.csv; {run}"));
    assert_eq!(ran.out, "flights\n7677\n");
    assert_says(&ran.err, &["launched map tasks=1"]);
}

/// The mapper looks, so the application master's ports are open then.
#[test]
#[ignore = "make test-hadoop"]
fn every_port_is_on_loopback_and_a_runs_folder_is_private() {
    let sandbox = Sandbox::with("f.csv", january([1]));
    let (real, ports) = (harness::binaries().join("avg-delay-mapper"), sandbox.path("seen"));
    let look = "{ ss -Hlntup | grep java; $HADOOP_HOME/bin/hadoop fs -ls /tmp; }";
    let home = std::env::var("HADOOP_HOME").unwrap();
    let look = look.replace("$HADOOP_HOME", &home);
    sandbox.write(
        "spy/avg-delay-mapper",
        format!("#!/bin/sh\n{look} > {}\nexec {} \"$@\"\n", ports.display(), real.display()),
    );
    on_yarn(&sandbox, "chmod +x spy/*; FLIGHTMR_BIN=$PWD/spy flightmr run avg-delay f.csv --engine hadoop");
    let seen = sandbox.read("seen");
    let with = |word: &'static str| seen.lines().filter(move |line| line.contains(word));
    let address = |line: &str| line.split_whitespace().nth(4).unwrap().to_owned();
    assert!(with("LISTEN").count() > 10 && with(":13562").count() == 1, "{seen}");
    assert!(with("LISTEN").all(|line| address(line).contains("127.0.0.1")), "{seen}");
    assert!(with("/tmp/flightmr").any(|line| line.starts_with("drwx------")), "{seen}");
}

#[test]
#[ignore = "make test-hadoop"]
fn a_cluster_that_cannot_be_confined_does_not_start() {
    let script = "FLIGHTMR_HOME=$PWD/home CC=false hdfs-scripts/cluster.sh up";
    Sandbox::default().fails(script, 1, &["open to other machines", "FLIGHTMR_ALLOW_OPEN_PORTS=1"]);
}
