//! The Compose cluster, driven through the scripts.

use harness::{Sandbox, assert_says};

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
    let cluster = Cluster(&sandbox);
    ok("hdfs-scripts/docker.sh up");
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
        ok("flightmr run late-rate sample.csv --engine hadoop"),
        ok("flightmr run late-rate sample.csv")
    );
    let live = "flightmr produce features.csv --brokers 127.0.0.1:29092; flightmr watch --model model.json --brokers 127.0.0.1:29092 --until-end -o out";
    assert_says(&ok(&format!("exec 2>&1; {live}")), &["0 malformed, 0 late"]);
    drop(cluster);
    assert_eq!(ok("docker ps -aq --filter name=flightmr-"), "");
}
