#!/usr/bin/env bash
# Lints lib/src/codegen/nonlinear/runtime as C. It is whole only in generated controllers.
#   .ci/lint_nonlinear_runtime.sh PIPG
set -euo pipefail
pipg=$1
root=$(dirname "${BASH_SOURCE[0]}")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The model's own functions are as long as its expressions, and may have nothing to write.
lint_nonlinear() {
  "$pipg" generate "$@" -q -o "$work"
  clang-tidy --quiet --config-file "$root/.clang-tidy" \
    --checks='-modernize-*,-readability-function-size,-readability-non-const-parameter' \
    "$work/controller.c" "$work/main.c" -- -std=c99
}

# Between them these two have every part.
lint_nonlinear "$root/examples/swing_up.yaml" --set cost.terminal=10 --live bob \
  --set 'constraints.input_set=[{ball: {radius: 25}}]' --set 'constraints.path=speed*spin <= 20' \
  --set 'estimator={C: [[1, 0, 0, 0], [0, 1, 0, 0]], process_noise: 0.01, measurement_noise: 0.01}'
lint_nonlinear "$root/tests/problems/brachistochrone.yaml" --method pipg
