#!/usr/bin/env bash
# Lints lib/src/codegen/runtime as C. It is whole only in a generated controller.
#   .ci/lint_runtime.sh PIPG
set -euo pipefail
root=$(dirname "${BASH_SOURCE[0]}")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Live parameters bring in the last of its files.
"$1" generate "$root/tests/app/boards/motor_currents.yaml" --live w -q -o "$work/live"
"$1" generate "$root/examples/tanks.yaml" -q -o "$work"
# The checks that are left out ask for C++.
clang-tidy --quiet --config-file "$root/.clang-tidy" --checks='-modernize-*' \
  "$work/controller.c" "$work/main.c" "$work/live/controller.c" "$work/live/main.c" -- -std=c99
