//! Real Hadoop. `make test-hadoop` starts a cluster, and sets HADOOP_HOME and FLIGHTMR_HOME.

mod differential;
mod local_mode;
mod yarn;

/// Put before a script, it makes `hadoop` and `flightmr` use Hadoop's local mode.
const LOCAL_MODE: &str = "export HADOOP_HOME=${FLIGHTMR_HOME:?run this with make test-hadoop}/client; PATH=$HADOOP_HOME/bin:$PATH;";
const ON_YARN: &str = ": ${FLIGHTMR_HOME:?run this with make test-hadoop};";
const JAR: &str = "hadoop jar $HADOOP_HOME/share/hadoop/tools/lib/hadoop-streaming.jar";
