#!/usr/bin/env bash
# Sets up Gazebo Classic 11 and runs the closed-loop tests. `make test-gazebo` calls this.
#
# Debian 11 is the last release that has it, so it goes into a chroot of 1.3 GB, from the mirror
# that apt uses here. That and the network namespace need root. Arguments go to pytest.
set -euo pipefail
export GAZEBO_ROOT="${GAZEBO_ROOT:-/var/tmp/mmwave_nav/gazebo11}"
export DEBIAN_FRONTEND=noninteractive

if [ "$(id -u)" != 0 ]; then
  echo "The Gazebo test needs root, for a chroot and a network namespace: sudo make test-gazebo" >&2
  exit 2
fi

if [ ! -e "$GAZEBO_ROOT/ready" ]; then
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends debootstrap debian-archive-keyring iproute2
  # Where apt has no Debian mirror, as on Ubuntu, this is empty and debootstrap takes its own.
  mirror="$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)"
  mkdir -p "$GAZEBO_ROOT"
  if [ ! -x "$GAZEBO_ROOT/usr/bin/apt-get" ] || [ -d "$GAZEBO_ROOT/debootstrap" ]; then
    debootstrap --variant=minbase bullseye "$GAZEBO_ROOT" ${mirror:+"$mirror"}
  fi
  chroot "$GAZEBO_ROOT" apt-get install -y -qq --no-install-recommends gazebo gazebo-plugin-base
  touch "$GAZEBO_ROOT/ready"
fi

# Gazebo listens on every interface, so it gets a network that has only loopback. With process
# ids of their own, it and the nodes cannot outlive the test.
exec unshare --net --pid --mount-proc --kill-child \
  bash -c 'ip link set lo up && python -m pytest "$@"; exit' - \
  "$(dirname "$0")/test_closed_loop.py" --capture=no "$@"
