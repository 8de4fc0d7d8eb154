#!/usr/bin/env bash
# Usage: get.sh HDFS_OUTPUT [--format table|csv|tsv|json] [-o FILE]
# Fetches the last stage of a finished run and prints it as `flightmr run` would.
source "$(dirname "$0")/lib.sh"

(($# >= 1)) || usage
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

last=$(hadoop_fs -ls -C "$(literal "$1")" | sed -n 's|.*/\(stage-[0-9]\)$|\1|p' | sort | tail -n 1)
[[ -n $last ]] || die "$1 is not the output of a flightmr run"
hadoop_fs -get "$(literal "$1")/{_flightmr.json,$last}" "$copy"
flightmr collect "$copy" "${@:2}"
