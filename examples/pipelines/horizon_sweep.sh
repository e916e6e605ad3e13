#!/usr/bin/env bash
# How long must the horizon be? Prints the tanks' closed-loop cost for each, two at a time.
set -euo pipefail
problem=$(dirname "$0")/../tanks.yaml

cost_at() {
  pipg simulate "$1" --steps 90 --set horizon="$2" 2>&1 >/dev/null |
    sed -n "s/.*closed-loop cost /$2,/p"
}
export -f cost_at

echo horizon,cost
printf '%s\n' 2 5 10 20 40 | xargs -P 2 -n 1 bash -c 'cost_at "$@"' _ "$problem" | sort -n
