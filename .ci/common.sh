# shellcheck shell=bash
# What the checks share. Source it from the top of the checkout.
source .ci/packages.sh

step() { echo "== $* (at ${SECONDS} s)"; }

# The least Debian of this release, in the folder $1. Further arguments go to debootstrap.
make_bare_root() {
  debootstrap --variant=minbase "${@:2}" \
    "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" "$1" >/dev/null
}

# Runs the shell text $2 in the root $1. A program finds the libraries beside it through /proc, and
# one test needs a terminal.
in_root() {
  PATH=/usr/sbin:/usr/bin:/sbin:/bin unshare --pid --fork --root="$1" --mount-proc \
    sh -ec "mount -t devpts devpts /dev/pts; $2"
}
