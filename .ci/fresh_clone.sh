#!/usr/bin/env bash
# Runs the README's two commands on a clone of HEAD, in a bare Debian root. It needs root, and
# .ci/run leaves it out for its time.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source .ci/common.sh
install_packages debootstrap git
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

make_bare_root "$work/root"
git clone --quiet . "$work/root/pipg"
commands=$(grep '^\./run ' README.md)
[[ $(wc -l <<<"$commands") == 2 ]]
while read -r command; do
  step "$command"
  in_root "$work/root" "cd /pipg && $command" </dev/null
done <<<"$commands"
step finished
