#!/usr/bin/env bash
# Usage: with-docker-engine.sh COMMAND...
# For a Debian machine that has no Docker engine running and cannot pull images. As root, it starts an engine
# in a network namespace of its own, imports a base image made with debootstrap, and runs the command there.
set -euo pipefail

base=${FLIGHTMR_JARS:-$HOME/.cache/flightmr}/java-base.tar

make_base() {
  local root mirror
  root=$(mktemp -d)
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(RELEASE) $(REPO_URI)' | awk -v release="$1" '$1 == release && !seen++ { print $2 }')
  debootstrap --variant=minbase "$1" "$root" "$mirror" > /dev/null
  # Java's packages need /proc while they install. The mount ends with its namespace.
  # shellcheck disable=SC2016
  unshare --mount bash -ec 'mount -t proc proc "$0/proc"; mkdir -p "$0/etc/ssl/certs"; cp /etc/ssl/certs/ca-certificates.crt "$0/etc/ssl/certs/"
    DEBIAN_FRONTEND=noninteractive chroot "$0" apt-get install -qq --no-install-recommends openjdk-17-jre-headless' "$root" > /dev/null
  mkdir -p "$(dirname "$base")"
  tar -C "$root" --exclude './var/cache/apt/*' -cf "$base.new" .
  mv "$base.new" "$base"
  rm -rf "$root"
}

if [[ -z ${FLIGHTMR_ISOLATED:-} ]]; then
  # shellcheck source=/dev/null
  [[ -f $base ]] || make_base "$(source /etc/os-release && echo "$VERSION_CODENAME")"
  bash -c 'source "$0" && fetch_jars hadoop && fetch_jars kafka' "$(dirname "$0")/../../hdfs-scripts/lib.sh" > /dev/null
  make -C "$(dirname "$0")/../.." suites
  FLIGHTMR_ISOLATED=1 exec unshare --net "$0" "$@"
fi

ip link set lo up
engine=$(mktemp -d /var/tmp/flightmr-engine.XXXXXX)
export DOCKER_HOST=unix://$engine/socket BASE_IMAGE=flightmr-java-base DOCKER_BUILDKIT=0
dockerd --host "$DOCKER_HOST" --data-root "$engine/data" --exec-root "$engine/run" --pidfile "$engine/pid" > "$engine/log" 2>&1 &
dockerd=$!
trap 'kill "$dockerd"; wait "$dockerd"; umount "$engine"/run/netns/* "$engine/data" 2> /dev/null || true; rm -rf "$engine"' EXIT
for _ in {1..60}; do
  ! docker info > /dev/null 2>&1 || break
  sleep 1
done
docker import --change 'ENV PATH=/usr/sbin:/usr/bin:/sbin:/bin' "$base" "$BASE_IMAGE" > /dev/null || { tail -n 20 "$engine/log" && exit 1; }
"$@"
