#!/usr/bin/env bash
# Builds the kernels and their tests for 64-bit ARM, and runs them under QEMU.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The host's headers come last, for Highway and doctest, which are the same on every processor.
compile() {
  aarch64-linux-gnu-g++ -std=c++20 -DNDEBUG -Wall -Wextra -Wshadow -Werror -fopenmp-simd \
    -Wno-missing-field-initializers -Wno-array-bounds -Wno-maybe-uninitialized \
    -fno-math-errno -fno-trapping-math -Ilib/include -Ilib/src -Itests \
    '-DHWY_DISABLED_TARGETS=~HWY_BASELINE_TARGETS' \
    -isystem /usr/include/eigen3 -idirafter /usr/include \
    "$1" -c "$2" -o "$work/$(basename "$2").o"
}
for source in lib/src/kernels/*.cpp; do compile -O3 "$source"; done &
kernels=$!
for source in lib/src/support/arena.cpp tests/main.cpp tests/lib/kernels/*_test.cpp; do
  compile -O0 "$source"
done
wait "$kernels"
aarch64-linux-gnu-g++ -static "$work"/*.o -o "$work/tests"
qemu-aarch64 -cpu cortex-a53 "$work/tests"
