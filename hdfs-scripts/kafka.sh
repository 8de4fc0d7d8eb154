#!/usr/bin/env bash
# Usage: kafka.sh up|down
# A real Kafka broker on 127.0.0.1:9092. It needs Java 17 and Maven. A topic is made on first use, with three
# partitions, and survives `down`.
source "$(dirname "$0")/lib.sh"

home=$state/kafka

is_settled() {
  is_stopped "$home" broker || grep -q 'Kafka Server started' "$home/logs/broker.log"
}

up() {
  local lib
  lib=$(fetch_jars kafka)
  mkdir -p "$home"
  render "$scripts/conf/kafka.properties" DATA="$home/data" BIND=127.0.0.1 PORT=9092 > "$home/server.properties"
  start_daemon "$home" broker "$scripts/kafka" "$lib" "$home/server.properties"
  if ! wait_until 90 is_settled || is_stopped "$home" broker; then
    stop_daemons "$home" broker
    die "the broker did not start. Is its port in use? See $home/logs"
  fi
  echo "Kafka is up on 127.0.0.1:9092"
}

case ${1:-} in
  up) up ;;
  down) stop_daemons "$home" broker ;;
  *) usage ;;
esac
