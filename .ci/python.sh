#!/usr/bin/env bash
# Checks all Python: ruff, mypy, and pytest on the module. The module is added to a build folder, so
# that a library which is already compiled there is not compiled again.
#   .ci/python.sh [BUILD_FOLDER [PYTEST_ARGUMENT...]]
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source .ci/packages.sh
install_packages "${build_packages[@]}" "${python_packages[@]}"
build=$(realpath "${1:-build-dev}")
tools=$PWD/build-lint/python/bin

python3 -m venv build-lint/python
"$tools/pip" install --quiet --disable-pip-version-check --no-compile -r .ci/requirements.txt
"$tools/ruff" format --check --quiet .
"$tools/ruff" check --quiet .
"$tools/mypy" app/python/pipg examples/python tests/benchmarks/python_step.py

cmake -S . -B "$build" -G Ninja -DPIPG_PYTHON=ON -DPython_EXECUTABLE="$tools/python" >/dev/null
cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-2}" --target pipg_python pipg_program
PYTHONPATH=$build/python PATH=$build:$PATH "$tools/pytest" --quiet "${@:2}"
