#!/usr/bin/env bash
# Usage: cluster.sh up|status|down|client
# Real HDFS and YARN on loopback. It needs Java 17, Maven and a C compiler. Files on HDFS survive `down`.
# Where its ports cannot be kept to loopback, it starts only with FLIGHTMR_ALLOW_OPEN_PORTS=1.
# `client` starts nothing: it prints a HADOOP_HOME for Hadoop's local mode.
source "$(dirname "$0")/lib.sh"

home=$state/cluster
daemons=(namenode datanode resourcemanager nodemanager historyserver)

all_running() {
  local name
  for name in "${daemons[@]}"; do
    is_running "$home" "$name" || return
  done
}

is_settled() {
  ! all_running || { (: < /dev/tcp/127.0.0.1/10020) 2> /dev/null && is_healthy "$home" 1; }
}

down() {
  stop_daemons "$home" "${daemons[@]}"
  # A running job's containers outlive their NodeManager. Each has left the id of its process group.
  local file
  while IFS= read -r file; do
    is_stopped_container "$file" || kill -9 -- "-$(< "$file")" || true
  done < <(find "$home/data" -name 'container_*.pid' 2> /dev/null)
  forget_current "$home"
}

is_stopped_container() {
  [[ $(ps -ww -o command= -p "$(< "$1")") != *"$home"* ]]
}

# Builds the library that keeps every port on loopback. The loader splits its path at spaces and colons.
confine() {
  [[ $(uname) == Linux && $home != *[\ :]* ]] &&
    "${CC:-cc}" -shared -fPIC -o "$home/loopback.new" "$scripts/loopback.c" 2> "$home/loopback.log" &&
    mv "$home/loopback.new" "$home/loopback.so"
}

# Linux gives all of 127.0.0.0/8 to a port that is open on every interface.
is_shuffle_open() {
  (: < /dev/tcp/127.0.0.2/13562) 2> /dev/null
}

refuse_open_ports() {
  die "some of Hadoop's ports would be open to other machines, without any authentication. Keeping them to loopback" \
    "needs Linux, a C compiler, and no space or colon in $home. Use \`make docker-up\`, or behind a firewall set" \
    "FLIGHTMR_ALLOW_OPEN_PORTS=1"
}

up() {
  local preload=() may_open=${FLIGHTMR_ALLOW_OPEN_PORTS:-}
  mkdir -p "$home"
  home=$(cd -P "$home" && pwd)
  if confine; then
    preload=("LD_PRELOAD=$home/loopback.so")
  elif [[ $may_open != 1 ]]; then
    refuse_open_ports
  fi
  hadoop_home "$home" HOME="$home" DATA="$home/data" REPLICAS=1 BIND=127.0.0.1 NODE=127.0.0.1 \
    NAMENODE=127.0.0.1 RESOURCEMANAGER=127.0.0.1 HISTORYSERVER=127.0.0.1 JAVA="-Djdk.net.hosts.file=$home/etc/hadoop/hosts"
  # Tasks find their master by this machine's name, whatever address that has outside.
  echo "127.0.0.1 localhost $(uname -n)" > "$home/etc/hadoop/hosts"
  if [[ ! -d $home/data/dfs/name/current ]]; then
    "$home/bin/hadoop" namenode -format -nonInteractive > "$home/format.log" 2>&1 || die "see $home/format.log"
  fi
  local name
  for name in "${daemons[@]}"; do
    start_daemon "$home" "$name" env ${preload[@]+"${preload[@]}"} "$home/bin/hadoop" "$name"
  done
  sleep 3
  if ! wait_until 180 is_settled || ! all_running; then
    down
    die "the cluster did not become healthy. Are its ports in use? See $home/logs"
  fi
  if [[ $may_open != 1 ]] && is_shuffle_open; then
    down
    refuse_open_ports
  fi
  ln -sfn "$home" "$state/current"
  echo "Hadoop is up. HDFS: http://127.0.0.1:9870  YARN: http://127.0.0.1:8088  History: http://127.0.0.1:19888"
  echo "For the hadoop command: export HADOOP_HOME=$home PATH=$home/bin:\$PATH"
}

status() {
  local name
  for name in "${daemons[@]}"; do
    printf '%-16s%s\n' "$name" "$(is_running "$home" "$name" && echo running || echo stopped)"
  done
  if all_running && is_healthy "$home" 1; then echo healthy; else die "the cluster is not healthy"; fi
}

[[ ! -d $home ]] || home=$(cd -P "$home" && pwd)
case ${1:-} in
  up | status | down) "$1" ;;
  client) hadoop_home "$state/client" && echo "$state/client" ;;
  *) usage ;;
esac
