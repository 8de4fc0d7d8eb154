//! A real broker, which `make test-kafka` starts. A topic that is made on first use has three partitions.

mod losses;
mod restarts;
mod settings;

use harness::Sandbox;

const BROKERS: &str = "--brokers 127.0.0.1:9092";
/// Put before a script, it names the broker's jars in `$jars`.
const JARS: &str = ": ${FLIGHTMR_HOME:?run this with make test-kafka}; jars=$(bash -c 'source hdfs-scripts/lib.sh; fetch_jars kafka');";

/// A topic, and a folder `out` for its watcher.
struct Topic {
    sandbox: Sandbox,
    name: &'static str,
}

impl Topic {
    /// `settings` are `:NAME=VALUE` each.
    fn create(name: &'static str, settings: &str) -> Self {
        let topic = Self { sandbox: Sandbox::default(), name };
        topic.admin(&format!("create{settings}"));
        topic
    }

    /// Runs steps of KafkaAdmin.java.
    fn admin(&self, steps: &str) {
        let java = "java -XX:TieredStopAtLevel=1 -cp \"$jars/*\" tests/services/KafkaAdmin.java";
        self.sandbox.ok(&format!("{JARS} {java} {} {steps}", self.name));
    }

    /// Writes that many flights to `f.csv`, each from an airport of its own.
    fn flights(&self, count: usize) {
        let rows: String = (0..count).map(|number| format!("A{number},UA,900\n")).collect();
        self.sandbox.write("f.csv", format!("origin,carrier,crs_dep_time\n{rows}"));
    }

    fn produce(&self, count: usize, options: &str) {
        self.flights(count);
        self.sandbox.ok(&format!("flightmr produce f.csv {BROKERS} --topic {} {options}", self.name));
    }

    /// The command line of a watcher.
    fn watch(&self, options: &str) -> String {
        let model = "--model tests/fixtures/boosted-v1.json";
        format!(
            "timeout 60 flightmr watch {model} {BROKERS} --topic {} --window 1s -o out {options}",
            self.name
        )
    }

    /// Reads to the end, checks how many messages that took, and returns what the watcher said.
    #[track_caller]
    fn assert_reads(&self, count: usize, options: &str) -> String {
        let said = self.sandbox.succeeds(&self.watch(&format!("--until-end {options}"))).err;
        let summary = said.lines().last().unwrap();
        let before = |word: &str| summary.split(word).next()?.rsplit(' ').next()?.parse::<usize>().ok();
        assert_eq!(before(" scored").unwrap() + before(" late").unwrap(), count, "{said}");
        said
    }
}
