#!/usr/bin/env bash
# Usage: get.sh HDFS_OUTPUT [--format table|csv|tsv|json] [-o FILE]
# Fetches the last stage of a finished run and prints it as `flightmr run` would.
source "$(dirname "$0")/lib.sh"

(($# >= 1)) || usage
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

flightmr hdfs get -- "$1" "$copy"
flightmr collect "$copy" "${@:2}"
