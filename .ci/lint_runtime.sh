#!/usr/bin/env bash
# Lints lib/src/codegen/runtime as C. It is whole only in a generated controller.
#   .ci/lint_runtime.sh PIPG
set -euo pipefail
root=$(dirname "${BASH_SOURCE[0]}")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$1" generate "$root/examples/tanks.yaml" -q -o "$work"
# The checks that are left out ask for C++.
clang-tidy --quiet --config-file "$root/.clang-tidy" --checks='-modernize-*' \
  "$work/controller.c" "$work/main.c" -- -std=c99
