#!/usr/bin/env bash
# Usage: put.sh [--overwrite] INPUT... HDFS_FOLDER
# Puts flight files on the cluster, converted where Hadoop could not split them into lines. It is safe to
# repeat: a file that is there already is left alone, and one that differs needs --overwrite.
source "$(dirname "$0")/lib.sh"

overwrite=()
[[ ${1:-} != --overwrite ]] || { overwrite=(--overwrite) && shift; }
(($# >= 2)) || usage

ready=$(mktemp -d)
trap 'rm -rf "$ready"' EXIT
flightmr convert "${@:1:$#-1}" --output "$ready"
flightmr hdfs put ${overwrite[@]+"${overwrite[@]}"} -- "$ready" "${!#}"
