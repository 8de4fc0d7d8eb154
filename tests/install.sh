#!/usr/bin/env bash
# Usage: install.sh TARBALL
# Installs in each way that docs/install.md gives, and uses each installation outside the checkout.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir "$work/unpacked"
tar -xzf "$1" -C "$work/unpacked" --strip-components 1
make -s -C "$root" install PREFIX="$work/made here" > /dev/null
# This installs the last commit, unoptimised, which is far quicker. Its own target folder spares later runs the
# dependencies. Cargo would take our own crates there for fresh too, whichever commit they are from.
cache=${CARGO_TARGET_DIR:-$root/target}/install
rm -rf "$cache"/debug/.fingerprint/flightmr-*
CARGO_PROFILE_DEV_OPT_LEVEL=0 cargo install --debug --quiet --locked --git "file://$root" --root "$work/cargo" \
  --target-dir "$cache" flightmr flightmr-mappers flightmr-parquet-decoder flightmr-reducers

cd "$work"
printf 'carrier,origin,dest,dep_delay\nAA,JFK,LAX,20\nAA,JFK,LAX,30\nUA,EWR,SFO,5\n' > flights.csv
expected=$'origin,flights,avg_delay\nJFK,2,25'
for prefix in unpacked "made here" cargo; do
  for engine in local hadoop; do
    result=$(PATH=/usr/bin:/bin "$prefix/bin/flightmr" run avg-delay flights.csv --top 1 --engine $engine)
    [[ $result == "$expected" ]] || { echo "$prefix, $engine: $result" && exit 1; }
  done
  "$prefix/bin/flightmr" report flights.csv -o "$prefix.html"
  grep -qF 'Kennedy (JFK)' "$prefix.html"
done
for prefix in unpacked "made here"; do
  ls "$prefix"/share/{man/man1/flightmr.1,bash-completion/completions/flightmr.bash,zsh/site-functions/_flightmr} > /dev/null
  PATH=/usr/bin:/bin "$prefix/share/flightmr/hdfs-scripts/put.sh" flights.csv "$work/put"
done
cmp flights.csv put/flights.csv
echo "3 passed, 0 failed"
