#!/usr/bin/env bash
# Usage: with-service.sh cluster|kafka|hadoop-client COMMAND...
# Runs a command while a fresh service is up, and stops the service however the command ends. As root it does
# so in a network namespace of its own, where its ports are free whatever else runs on the machine.
set -euo pipefail

if [[ $1 != hadoop-client && -z ${FLIGHTMR_ISOLATED:-} && $(id -u) == 0 ]] && unshare --net ip link set lo up; then
  # The namespace has no way out, so Maven goes first.
  bash -c 'source "$0" && fetch_jars "${1/cluster/hadoop}"' "$(dirname "$0")/../../hdfs-scripts/lib.sh" "$1" > /dev/null
  FLIGHTMR_ISOLATED=1 exec unshare --net bash -c 'ip link set lo up && exec "$@"' - "$0" "$@"
fi

scripts=$(cd "$(dirname "$0")/../../hdfs-scripts" && pwd)
service=$1
FLIGHTMR_HOME=$(mktemp -d)
export FLIGHTMR_HOME
trap '[[ $service == hadoop-client ]] || "$scripts/$service.sh" down; rm -rf "$FLIGHTMR_HOME"' EXIT

# HADOOP_HOME is set so that a developer's own cluster is never used.
case $service in
  cluster) "$scripts/cluster.sh" client > /dev/null && export HADOOP_HOME=$FLIGHTMR_HOME/cluster PATH=$FLIGHTMR_HOME/cluster/bin:$PATH ;;
  hadoop-client) HADOOP_HOME=$("$scripts/cluster.sh" client) && export HADOOP_HOME ;;
esac
[[ $service == hadoop-client ]] || "$scripts/$service.sh" up
"${@:2}"
