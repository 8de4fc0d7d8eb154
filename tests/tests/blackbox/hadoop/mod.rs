//! Real Hadoop. `make test-hadoop` starts a cluster, and sets HADOOP_HOME and FLIGHTMR_HOME.

mod datasets;
mod differential;
mod fetched;
mod local_mode;
mod other_clusters;
mod parquet;
mod platform;
mod sources;
mod sql;
mod yarn;

use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use harness::{Ran, Sandbox};

/// Put before a script, it makes `hadoop` and `flightmr` use Hadoop's local mode.
const LOCAL_MODE: &str = "export HADOOP_HOME=${FLIGHTMR_HOME:?run this with make test-hadoop}/client; PATH=$HADOOP_HOME/bin:$PATH;";
const ON_YARN: &str = ": ${FLIGHTMR_HOME:?run this with make test-hadoop};";
const JAR: &str = "hadoop jar $HADOOP_HOME/share/hadoop/tools/lib/hadoop-streaming.jar";

/// The test that stops daemons takes it for itself.
static CLUSTER: RwLock<()> = RwLock::new(());

fn share_cluster() -> RwLockReadGuard<'static, ()> {
    CLUSTER.read().unwrap_or_else(PoisonError::into_inner)
}

#[track_caller]
fn on_yarn(sandbox: &Sandbox, script: &str) -> Ran {
    let _shared = share_cluster();
    sandbox.succeeds(&format!("{ON_YARN} {script}"))
}
