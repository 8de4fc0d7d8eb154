#!/usr/bin/env bash
# Usage: submit.sh ANALYSIS HDFS_INPUT HDFS_OUTPUT [OPTIONS OF flightmr run]
# Runs the analysis's first job into HDFS_OUTPUT/stage-1. chain.sh runs the rest.
source "$(dirname "$0")/lib.sh"

(($# >= 3)) || usage
input=$(as_url "$2")
flightmr run "$1" "$input" --engine hadoop --hdfs-output "$3" --stop-after 1 "${@:4}"
