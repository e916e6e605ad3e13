#!/usr/bin/env bash
# Builds and tests in build-newest/ with conda-forge's newest compiler, CMake and libraries. It needs
# micromamba. .ci/run leaves it out, because its result changes with other people's releases.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source .ci/common.sh
install_packages "${test_packages[@]}"
prefix=$PWD/build-newest/environment
build=$PWD/build-newest/build
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-2}
# Without the bounds, the newest fmt may be paired with an old spdlog that bundles another.
packages=(gcc_linux-64 'gxx_linux-64>=15' 'cmake>=4' ninja 'eigen>=5' 'fmt>=12' 'spdlog>=1.15'
  'yaml-cpp>=0.8' libhwy suitesparse openblas cli11 zlib doctest)
inside() { micromamba run --prefix "$prefix" "$@"; }

step libraries
rm -rf build-newest
micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
  "${packages[@]}"
names=$(IFS='|' && echo "${packages[*]%%>*}")
micromamba list --prefix "$prefix" | awk -v names="^($names)$" '$1 ~ names { print $1, $2 }'

step build
inside cmake -S . -B "$build" -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_PREFIX_PATH="$prefix"
inside cmake --build "$build" --parallel "$jobs"

step tests
inside ctest --test-dir "$build" --output-on-failure --parallel "$jobs"
step finished
