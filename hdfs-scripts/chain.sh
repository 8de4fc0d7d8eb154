#!/usr/bin/env bash
# Usage: chain.sh ANALYSIS HDFS_INPUT HDFS_OUTPUT [OPTIONS OF flightmr run]
# Runs each job of the analysis that has not finished in HDFS_OUTPUT, on the output of the one before.
# After submit.sh, give it the same arguments. get.sh prints the result.
source "$(dirname "$0")/lib.sh"

(($# >= 3)) || usage
input=$(as_url "$2")
resume=(--resume)
[[ " ${*:4} " != *" --overwrite "* ]] || resume=()
flightmr run "$1" "$input" --engine hadoop --hdfs-output "$3" ${resume[@]+"${resume[@]}"} --output /dev/null "${@:4}"
