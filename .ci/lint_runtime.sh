#!/usr/bin/env bash
# Lints the two runtimes of lib/src/codegen as C. Each is whole only in a generated controller.
#   .ci/lint_runtime.sh PIPG
set -euo pipefail
root=$(dirname "${BASH_SOURCE[0]}")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$1" generate "$root/examples/tanks.yaml" -q -o "$work"
# The checks that are left out ask for C++.
clang-tidy --quiet --config-file "$root/.clang-tidy" --checks='-modernize-*' \
  "$work/controller.c" "$work/main.c" -- -std=c99

# Between them these have every part of the nonlinear one. The model's own functions are as long as
# its expressions, and may have nothing to write.
lint_nonlinear() {
  "$pipg" generate "$@" -q -o "$work"
  clang-tidy --quiet --config-file "$root/.clang-tidy" \
    --checks='-modernize-*,-readability-function-size,-readability-non-const-parameter' \
    "$work/controller.c" "$work/main.c" -- -std=c99
}
pipg=$1
lint_nonlinear "$root/examples/swing_up.yaml" --set cost.terminal=10 --live bob \
  --set 'constraints.input_set=[{ball: {radius: 25}}]' --set 'constraints.path=speed*spin <= 20' \
  --set 'estimator={C: [[1, 0, 0, 0], [0, 1, 0, 0]], process_noise: 0.01, measurement_noise: 0.01}'
lint_nonlinear "$root/tests/problems/brachistochrone.yaml" --method pipg
