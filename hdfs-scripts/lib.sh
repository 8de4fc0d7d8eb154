# shellcheck shell=bash
# What the scripts share. They keep to what macOS 13 has: bash 3.2 and BSD's tools.
set -euo pipefail

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# Each service keeps its settings, data and logs in a folder here. `current` links to the running Hadoop.
state=${FLIGHTMR_HOME:-$HOME/.cache/flightmr}
jars=${FLIGHTMR_JARS:-$HOME/.cache/flightmr}
# flightmr is in bin/ of a checkout, or of the prefix that holds share/flightmr/hdfs-scripts.
PATH=$PATH:$scripts/../bin:$scripts/../../../bin

die() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# Prints the script's opening comment.
usage() {
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0" >&2
  exit 2
}

# A path on the cluster as flightmr's INPUT.
as_url() {
  case $1 in
    /*) flightmr hdfs url "$1" ;;
    *:/*) echo "$1" ;;
    *) die "$1: give an absolute path on the cluster" ;;
  esac
}

# Prints the folder of the jars that maven/NAME-VERSION.xml pins, and fetches them the first time.
fetch_jars() {
  local pom=("$scripts/maven/$1"-*.xml) folder
  folder=$jars/$(basename "${pom[0]}" .xml)
  if [[ ! -d $folder ]]; then
    type -P java mvn > /dev/null || die "Java 17 and Maven are needed"
    echo "Fetching ${folder##*/}" >&2
    mvn -q -B -f "${pom[0]}" dependency:copy-dependencies -DoutputDirectory="$folder.$$" >&2 || die "Maven failed"
    mv "$folder.$$" "$folder"
  fi
  echo "$folder"
}

# render TEMPLATE NAME=VALUE...: prints the template with each @NAME@ replaced.
render() {
  local text pair
  text=$(< "$1")
  for pair in "${@:2}"; do
    text=${text//"@${pair%%=*}@"/"${pair#*=}"}
  done
  printf '%s\n' "$text"
}

# hadoop_home FOLDER NAME=VALUE...: makes a HADOOP_HOME. Without settings it is Hadoop's local mode.
hadoop_home() {
  local home=$1 lib file
  lib=$(fetch_jars hadoop)
  mkdir -p "$home/bin" "$home/etc/hadoop" "$home/share/hadoop/tools/lib"
  cp "$scripts/hadoop" "$home/bin/"
  cp "$scripts"/conf/{log4j.properties,capacity-scheduler.xml} "$home/etc/hadoop/"
  cp "$lib"/hadoop-streaming-*.jar "$home/share/hadoop/tools/lib/hadoop-streaming.jar"
  ln -sfn "$lib" "$home/lib"
  if (($# == 1)); then
    cp "$scripts/conf/local-mode.xml" "$home/etc/hadoop/core-site.xml"
    cp "$scripts/conf/local-mode.xml" "$home/etc/hadoop/mapred-site.xml"
  else
    for file in "$scripts"/conf/*-site.xml; do
      render "$file" "${@:2}" > "$home/etc/hadoop/${file##*/}"
    done
  fi
}

# is_healthy HOME NODES: whether HDFS takes writes, and that many DataNodes and NodeManagers are alive.
is_healthy() {
  local quick=(-Dipc.client.connect.max.retries=0 -Dyarn.resourcemanager.connect.max-wait.ms=0) report
  report=$("$1/bin/hadoop" dfsadmin "${quick[@]}" -report -live 2> /dev/null) &&
    [[ $report == *"Live datanodes ($2)"* && $report != *"Safe mode is ON"* ]] &&
    report=$("$1/bin/hadoop" node "${quick[@]}" -list 2> /dev/null) &&
    [[ $report == *"Total Nodes:$2"* ]]
}

# wait_until SECONDS COMMAND...
wait_until() {
  local deadline=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < deadline)) || return 1
    sleep 1
  done
}

# Every process of a daemon has its folder on its command line, so a reused process id is never taken for it.
# is_running FOLDER NAME
is_running() {
  [[ -f $1/$2.pid && $(ps -ww -o command= -p "$(< "$1/$2.pid")") == *"$1"* ]]
}

is_stopped() {
  ! is_running "$@"
}

# start_daemon FOLDER NAME COMMAND...: in a process group of its own, so that Ctrl-C here does not reach it.
start_daemon() {
  is_running "$1" "$2" && return
  mkdir -p "$1/logs"
  (
    set -m
    nohup "${@:3}" > "$1/logs/$2.log" 2>&1 < /dev/null &
    echo $! > "$1/$2.pid"
  )
}

# stop_daemons FOLDER NAME...: waits for them to end, since they hold their ports until then.
stop_daemons() {
  local name
  for name in "${@:2}"; do
    is_stopped "$1" "$name" || kill "$(< "$1/$name.pid")" || true
  done
  for name in "${@:2}"; do
    wait_until 30 is_stopped "$1" "$name" || kill -9 "$(< "$1/$name.pid")"
    wait_until 10 is_stopped "$1" "$name"
    rm -f "$1/$name.pid"
  done
}

# Removes the link to the running Hadoop if it points at this one.
forget_current() {
  [[ $(readlink "$state/current") != "$1" ]] || rm "$state/current"
}
