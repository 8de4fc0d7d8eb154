#!/usr/bin/env bash
# Usage: put.sh [--overwrite] INPUT... HDFS_FOLDER
# Puts flight files on the cluster, converted where Hadoop could not split them into lines. It is safe to
# repeat: a file that is there already is left alone, and one that differs needs --overwrite.
source "$(dirname "$0")/lib.sh"

overwrite=false
[[ ${1:-} != --overwrite ]] || { overwrite=true && shift; }
(($# >= 2)) || usage
folder=${!#}

ready=$(mktemp -d)
trap 'rm -rf "$ready"' EXIT
flightmr convert "${@:1:$#-1}" --output "$ready"

hadoop_fs -mkdir -p "$folder"
present=$(hadoop_fs -ls -C "$(literal "$folder")")
for file in "$ready"/*; do
  target=$folder/${file##*/}
  if [[ $present$'\n' == *"/${file##*/}"$'\n'* ]]; then
    if hadoop_fs -cat "$(literal "$target")" 2> /dev/null | cmp -s - "$file"; then
      echo "already there: $target"
      continue
    fi
    $overwrite || die "$target exists and differs. Give --overwrite to replace it"
  fi
  hadoop_fs -put -f - "$(literal "$folder")/${file##*/}" < "$file"
  echo "put: $target"
done
