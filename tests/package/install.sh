#!/usr/bin/env bash
# Usage: install.sh WHEEL|git+URL
# Installs the Python package into a new environment, and tests it outside the checkout with nothing of ours on PATH.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 -m venv "$work/new env"
python=("$work/new env/bin/python" -m)
"${python[@]}" pip wheel -q --no-deps --wheel-dir "$work" "$1"
"${python[@]}" pip install -q "$work"/flightmr-*.whl

mkdir -p "$work/runner/python"
cp -R "$root/data" "$root"/tests/package/*.py "$root/tests/fixtures/fetched-folder-1" "$root/docs/python.md" "$work"
cp "$root/runner/python/example.ipynb" "$work/runner/python"
cd "$work"
unset FLIGHTMR_BIN
PATH=/usr/bin:/bin "${python[@]}" without_frames
"${python[@]}" pip install -q -r "$root/tests/package/requirements.txt"
PATH=/usr/bin:/bin "${python[@]}" pytest -q -p no:cacheprovider test_*.py
