#!/usr/bin/env bash
# Makes a wheel in dist/ that bundles its libraries and their licences. Then tries it in a bare
# Debian root, and tries an install from git. It needs root, and .ci/run leaves it out for its time.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source .ci/common.sh
install_packages "${build_packages[@]}" "${python_packages[@]}" debootstrap git
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Debian's own Python, which the bare root has too.
python=/usr/bin/python3
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1

# The Debian packages of the libraries that auditwheel copied, whose names it gave a hash.
# A cross compiler has libraries of the same names, so only this processor's folder is searched.
bundled_packages() {
  local library
  for library in "$1"/*.libs/*; do
    library=$(sed -E 's/-[0-9a-f]{8}\./\./' <<<"${library##*/}")
    dpkg-query --search "*/$(gcc -print-multiarch)/*$library" | cut -d: -f1 | grep . || return
  done
}

# The LGPL asks that whoever gets a library can get its source.
list_sources() {
  cat <<END
The libraries in this wheel come from these packages of $(sed -n 's/^PRETTY_NAME="\(.*\)"/\1/p' /etc/os-release).
Some are under the LGPL; each package's licence is in this folder. Their code is unchanged, and
auditwheel only renamed the shared libraries. You may replace those, in pipg_solver.libs.

The command beside each package fetches its exact source, on Debian with deb-src entries. Debian's
snapshot archive keeps, under the same name and version, what has since left its mirrors.

END
  dpkg-query --show --showformat '${Package}: apt-get source ${source:Package}=${source:Version}\n' \
    "$@" | sort -u
}

add_licences() {
  local folder bundled packages package
  folder=$(echo "$1"/*.dist-info)/licenses
  bundled=$(bundled_packages "$1")
  mapfile -t packages <<<"$bundled"
  packages+=(libeigen3-dev libhwy-dev libcli11-dev) # Headers, which are compiled in.
  mkdir -p "$folder/common-licenses"
  list_sources "${packages[@]}" >"$folder/SOURCES.txt"
  for package in "${packages[@]}"; do
    cp "/usr/share/doc/$package/copyright" "$folder/$package.txt"
  done
  cp "$work"/tools/lib/*/site-packages/nanobind-*/licenses/LICENSE "$folder/nanobind.txt"
  # nanobind has this inside it, with the licence at the head of each file.
  sed '/\*\//q' "$work"/tools/lib/*/site-packages/nanobind/ext/robin_map/include/tsl/robin_map.h \
    >"$folder/robin-map.txt"
  # Debian's files refer to these texts, and do not repeat them.
  cp /usr/share/common-licenses/{Apache-2.0,BSD,GPL-2,GPL-3,LGPL-2.1,LGPL-3,MPL-2.0} \
    "$folder/common-licenses"
}

# The nearest point to (2, 1) with a sum of at most 2 is (1.5, 0.5).
cat >"$work/try.sh" <<'END'
set -e
problem='{"kind": "conic", "f": {"P": 1, "p": [-2, -1]}, "H": [[-1, -1]], "g": -2, "K": {"nonnegative": 1}}'
"$1/python" -c "import pipg; assert abs(pipg.solve($problem).z - [1.5, 0.5]).max() < 1e-6"
echo "$problem" | "$1/pipg" solve -
END

step build
"$python" -m venv "$work/tools"
"$work/tools/bin/pip" install auditwheel patchelf wheel "$(grep nanobind .ci/requirements.txt)"
"$work/tools/bin/pip" wheel --no-deps --wheel-dir "$work/built" .
PATH=$work/tools/bin:$PATH auditwheel repair --wheel-dir "$work/repaired" "$work"/built/*.whl
"$work/tools/bin/wheel" unpack --dest "$work/unpacked" "$work"/repaired/*.whl
add_licences "$work"/unpacked/*
rm -f dist/*.whl
mkdir -p dist
"$work/tools/bin/wheel" pack --dest-dir dist "$work"/unpacked/*

step tests of the installed wheel
"$python" -m venv "$work/installed"
"$work/installed/bin/pip" install --no-compile dist/*.whl -r .ci/requirements.txt
(cd "$work" && PATH=$work/installed/bin:$PATH pytest --quiet "$checkout/tests/python")

step bare root
make_bare_root "$work/root" --include=python3-venv
"$work/tools/bin/pip" download --dest "$work/root/wheels" dist/*.whl
cp "$work/try.sh" "$work/root"
in_root "$work/root" 'python3 -m venv /env
  /env/bin/pip install --no-index /wheels/*.whl
  sh /try.sh /env/bin'

step install from git
"$python" -m venv "$work/cloned"
"$work/cloned/bin/pip" install "git+file://$checkout"
(cd "$work" && sh try.sh cloned/bin)
step finished
