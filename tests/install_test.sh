#!/usr/bin/env bash
# Installs a build into a temporary prefix, and builds consumers against it outside the tree.
set -euo pipefail
build=$1
tests=$(dirname "${BASH_SOURCE[0]}")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cmake --install "$build" --prefix "$work/prefix"
share=$work/prefix/share

"$work/prefix/bin/pipg" solve "$share/doc/pipg/examples/quadrotor.yaml" -o /dev/null
test -s "$share/man/man1/pipg.1"

# shellcheck source=app/completion.bash
source "$share/bash-completion/completions/pipg"
COMP_WORDS=(pipg simulate --ste) COMP_CWORD=2
_pipg "$work/prefix/bin/pipg"
test "${COMPREPLY[*]}" = --steps
COMP_WORDS=(pipg simulate --method p) COMP_CWORD=3
_pipg "$work/prefix/bin/pipg"
test "${COMPREPLY[*]}" = pipg

# Other vector instructions change how Eigen aligns memory, which the library must not mind.
build_consumer() {
  cmake -S "$1" -B "$work/$2" -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_CXX_STANDARD=17 \
    -DCMAKE_CXX_FLAGS="-O1 -march=native"
  cmake --build "$work/$2"
}
flight='first plan: objective 107.154
arrived at 2.5, 1.5'

build_consumer "$share/doc/pipg/examples/library" example
diff <("$work/example/quadrotor" "$share/doc/pipg/examples/quadrotor.yaml") - <<<"$flight"

build_consumer "$tests/released/e9cc904" e9cc904
diff <("$work/e9cc904/quadrotor") - <<<"$flight"
"$work/e9cc904/interface"

build_consumer "$tests/released/94c4e59" 94c4e59
(cd "$tests/released/94c4e59" && "$work/94c4e59/interface")

# Every installed header must make do with C++17, and with the other installed ones.
mkdir "$work/source"
(cd "$work/prefix/include" && printf '#include <%s>\n' pipg/*.hpp) >"$work/source/all.cpp"
cat >"$work/source/CMakeLists.txt" <<'END'
cmake_minimum_required(VERSION 3.22)
project(headers LANGUAGES CXX)
find_package(pipg REQUIRED)
add_library(headers OBJECT all.cpp)
target_link_libraries(headers PRIVATE pipg::formats)
END
build_consumer "$work/source" headers
