//! The Compose cluster, driven through the scripts.

use harness::{Sandbox, TUTORIAL, assert_says, examples, root, tutorial_step};

struct Cluster<'a>(&'a Sandbox);

const SETTINGS: &str = "export FLIGHTMR_HOME=$PWD/state HADOOP_HOME=$PWD/state/docker;";

impl Drop for Cluster<'_> {
    fn drop(&mut self) {
        self.0.run(&format!("{SETTINGS} hdfs-scripts/docker.sh down"));
    }
}

#[test]
#[ignore = "make test-docker"]
fn a_chained_job_gives_the_local_bytes() {
    let sandbox = Sandbox::sampled();
    let ok = |script: &str| sandbox.ok(&format!("{SETTINGS} {script}"));
    assert_eq!(ok("docker ps -aq --filter name=flightmr-"), "", "take your own Compose cluster down first");
    let _cluster = Cluster(&sandbox);
    // This machine passes for a Mac, whose programs no container could run.
    sandbox.write("mac/uname", "#!/bin/sh\necho Darwin arm64\n");
    sandbox.write("mac/late-rate-mapper", "#!/bin/sh\nexit 126\n");
    let on_mac = "export PATH=$PWD/mac:$PATH; built=$FLIGHTMR_BIN; unset FLIGHTMR_BIN;";
    ok(&format!("{on_mac} chmod +x mac/*; cp $built/flightmr mac"));
    let up = format!("{SETTINGS} {on_mac} hdfs-scripts/docker.sh up");
    sandbox.fails(&up, 1, &["the containers run Linux", "make linux-workers"]);
    ok(&format!("{on_mac} ln -s $built mac/linux-$(hdfs-scripts/docker.sh cpu)"));
    sandbox.ok(&up);
    let published = ok("docker ps --filter name=flightmr- --format '{{.Ports}}' | grep .");
    assert!(
        published.lines().count() == 4 && published.lines().all(|ports| ports.starts_with("127.0.0.1:")),
        "{published}"
    );
    ok("hdfs-scripts/put.sh in /flights");
    let call = "avg-delay /flights /result --by route --top 10 --reducers 2";
    ok(&format!("hdfs-scripts/submit.sh {call}; hdfs-scripts/chain.sh {call}"));
    assert_eq!(ok("hdfs-scripts/get.sh /result"), ok("flightmr run avg-delay in --by route --top 10"));
    assert_eq!(
        ok(&format!("{on_mac} flightmr run late-rate sample.csv --engine hadoop")),
        ok("flightmr run late-rate sample.csv")
    );
    let live = "flightmr produce features.csv --brokers 127.0.0.1:29092; flightmr watch --model model.json --brokers 127.0.0.1:29092 --until-end -o out";
    assert_says(&ok(&format!("exec 2>&1; {live}")), &["0 malformed, 0 late"]);

    // The tutorial starts a cluster that is already up, as this machine and not as a Mac.
    let in_checkout = |step: &str| ok(&format!("cd '{}'; {}", root().display(), tutorial_step(step)));
    assert_says(&in_checkout("sh docker-up"), &["Hadoop is up"]);
    sandbox.run_manual(TUTORIAL, "sh");
    let [(job, shown)] = &examples(TUTORIAL, "sh hadoop")[..] else { panic!("the tutorial has other jobs") };
    assert_eq!(ok(job), *shown);
    in_checkout("sh docker-down");
    assert_eq!(ok("docker ps -aq --filter name=flightmr-"), "");
}
