#!/usr/bin/env bash
# Uses the wheel away from the checkout, as on a machine that has no compiler and no BLAS.
# usage: try_the_wheel.sh PYTHON SOURCE WHEEL
set -euo pipefail
python=$1 source=$2 wheel=$3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
"$python" -m venv environment
environment/bin/pip install --quiet --only-binary :all: "$wheel" scipy
compgen -G 'environment/lib/*/site-packages/phsein-*.dist-info/licenses/*blas*' >/dev/null

# The loader gives up at an empty file, before it comes to the system's.
mkdir out_of_reach
touch out_of_reach/lib{openblas.so.0,blas.so.3,lapack.so.3,gomp.so.1,gfortran.so.5,quadmath.so.0,mpi.so.40}
alone() { env -i LD_LIBRARY_PATH="$scratch/out_of_reach" environment/bin/python "$@"; }
for example in orr_sommerfeld damped_vibration riccati; do alone "$source/examples/$example.py"; done
alone - <<'END'
import pathlib, sys
import numpy as np, phsein
a = np.random.default_rng(1).standard_normal((400, 400))
w, v = phsein.eig(a, threads=2)
assert abs(w[:, None] - np.linalg.eigvals(a)).min(axis=0).max() < 1e-10
assert abs(a @ v - v * w).max() < 1e-11
loaded = {name for name in pathlib.Path("/proc/self/maps").read_text().split() if "blas" in name}
assert any("phsein.libs" in name for name in loaded), loaded
assert all(name.startswith(sys.prefix) for name in loaded), loaded
END
