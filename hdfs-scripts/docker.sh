#!/usr/bin/env bash
# Usage: docker.sh up|down|cpu
# The same Hadoop as cluster.sh, with two nodes of each kind, and a Kafka broker on 127.0.0.1:29092, under
# Docker Compose. It also needs Maven. BASE_IMAGE names another image with Java 17 and bash to build on.
# `down` removes the containers with their data. `cpu` prints their processor, as `uname -m` names it.
source "$(dirname "$0")/lib.sh"

home=$state/docker

compose() {
  local command=(docker-compose)
  ! docker compose version > /dev/null 2>&1 || command=(docker compose)
  "${command[@]}" --project-name flightmr --file "$scripts/docker/compose.yaml" "$@"
}

build() {
  local context=$home/context kafka
  kafka=$(fetch_jars kafka)
  rm -rf "$context"
  hadoop_home "$context/hadoop" HOME=/opt/hadoop DATA=/data REPLICAS=2 BIND=0.0.0.0 NODE=0.0.0.0 \
    NAMENODE=namenode RESOURCEMANAGER=resourcemanager HISTORYSERVER=historyserver JAVA=
  rm "$context/hadoop/lib"
  cp -R "$(fetch_jars hadoop)" "$context/hadoop/lib"
  mkdir "$context/kafka"
  cp -R "$kafka" "$context/kafka/lib"
  cp "$scripts/kafka" "$context/kafka/"
  render "$scripts/conf/kafka.properties" DATA=/data BIND=0.0.0.0 PORT=29092 > "$context/kafka/server.properties"
  cp "$scripts/docker/Dockerfile" "$context/"
  docker build --quiet --tag flightmr-cluster ${BASE_IMAGE:+--build-arg "BASE=$BASE_IMAGE"} "$context" > /dev/null
  rm -rf "$context"
}

all_healthy() {
  [[ $(compose ps -q | xargs docker inspect --format '{{.State.Health.Status}}' | sort -u) == healthy ]]
}

cpu() {
  docker info > /dev/null 2>&1 || die "no Docker engine answers. Start Docker, and try again"
  docker info --format '{{.Architecture}}'
}

# The containers run Linux, whatever this machine is. flightmr ships the programs in this link, if there is one.
link_workers() {
  local cpu program built
  cpu=$(cpu)
  mkdir -p "$home"
  rm -f "$home/flightmr-workers"
  [[ $(uname -sm) != "Linux $cpu" ]] || return 0
  program=$(type -P flightmr) || die "flightmr is not on PATH"
  built=${FLIGHTMR_BIN:-$(dirname "$(readlink -f "$program")")/linux-$cpu}
  [[ -f $built/avg-delay-mapper ]] ||
    die "the containers run Linux on $cpu, and need mappers and reducers for that. In flightmr's source folder, run" \
      "\`make docker-up\`, or \`make linux-workers CPU=$cpu\` and set FLIGHTMR_BIN to the folder that it fills"
  ln -s "$(cd "$built" && pwd)" "$home/flightmr-workers"
}

up() {
  link_workers
  build
  hadoop_home "$home"
  cp "$scripts/docker/hadoop" "$home/bin/"
  # Java needs a name for the user that the client's container runs as.
  echo "flightmr:x:$(id -u):$(id -g)::/tmp:/bin/bash" > "$home/passwd"
  if ! { compose up --detach && wait_until 300 all_healthy && wait_until 120 is_healthy "$home" 2; }; then
    compose logs --tail 15 >&2
    down
    die "the cluster did not become healthy"
  fi
  ln -sfn "$home" "$state/current"
  echo "Hadoop is up. HDFS: http://127.0.0.1:9870  YARN: http://127.0.0.1:8088  History: http://127.0.0.1:19888"
}

down() {
  compose down --volumes --timeout 3
  forget_current "$home"
}

case ${1:-} in
  up | down | cpu) "$1" ;;
  *) usage ;;
esac
