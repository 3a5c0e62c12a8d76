#!/usr/bin/env bash
# Builds a wheel for one process, with its own copies of the BLAS and of the compiler's run-time
# libraries. It takes its tools from PyPI, and the licences of those libraries from Debian's packages.
# usage: build_wheel.sh PYTHON FOLDER
set -euo pipefail
python=$1 output=$2
source=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

"$python" -m venv "$scratch/tools"
PATH=$scratch/tools/bin:$PATH
pip install --quiet auditwheel build patchelf wheel
# This goes by way of a source distribution, so nothing is left over from an earlier build.
CMAKE_ARGS="-DPHSEIN_MPI=OFF ${CMAKE_ARGS:-}" python -m build --outdir "$scratch/plain" "$source" \
  >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && exit 1; }

wheel unpack --dest "$scratch/unpacked" "$scratch"/plain/*.whl >/dev/null
tree=$(echo "$scratch"/unpacked/*)
licences=$(echo "$tree"/*.dist-info)/licenses
mkdir -p "$licences"
for library in $(ldd "$tree"/phsein/*.so | awk '/blas|lapack|omp|fortran|quadmath/ { print $3 }'); do
  if package=$(dpkg-query --search "$(realpath "$library")" 2>/dev/null); then
    cp "/usr/share/doc/${package%%:*}/copyright" "$licences/${package%%:*}"
  else
    echo "Add the licence of $library to the wheel before you pass it on." >&2
  fi
done
wheel pack --dest-dir "$scratch" "$tree" >/dev/null

auditwheel repair --wheel-dir "$scratch/repaired" "$scratch"/*.whl 2>"$scratch/log" ||
  { cat "$scratch/log" >&2 && exit 1; }
mkdir -p "$output"
mv "$scratch"/repaired/*.whl "$output"
