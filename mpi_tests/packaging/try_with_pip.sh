#!/usr/bin/env bash
# Installs the Python package in the ways that users do, away from the checkout, and runs the main
# job. It takes the committed source.
# usage: try_with_pip.sh PYTHON SOURCE
set -euo pipefail
python=$1 source=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
git init -q repository
git -C repository fetch -q --update-shallow "$source" HEAD
git -C repository checkout -q -B main FETCH_HEAD
"$python" -m venv --system-site-packages --without-pip environment
python=$scratch/environment/bin/python
pip() { "$python" -m pip "$1" --quiet --no-build-isolation --no-index --no-deps "${@:2}"; }
# Optimising would triple the time, and ./run test covers the optimised modules.
export CMAKE_ARGS="-DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-O0"

echo "A wheel from a git URL"
pip wheel --wheel-dir wheels "git+file://$scratch/repository"
pip install wheels/phsein-*.whl
package=$("$python" -c "import phsein; print(phsein.__path__[0])")
[[ $package == "$scratch/environment/"* && -f $package/py.typed && -f $package/_native.pyi ]]
grep -q "^License: BSD-3-Clause" "$package"-*.dist-info/METADATA
"$python" "$source/examples/orr_sommerfeld.py"
timeout 200 mpiexec -n 2 "$python" "$source/examples/across_ranks.py"
"$python" -m pip uninstall --quiet --yes phsein

echo "On a machine with MPI but no ScaLAPACK"
CMAKE_ARGS+=" -DCMAKE_DISABLE_FIND_PACKAGE_ScaLAPACK=ON" pip install ./repository
pencil="[[1, 2], [3, 4]], [[2, 1], [1, 3]]" # A triangular one would need no LU factors.
"$python" -c "import phsein; phsein.Reduction($pencil, keep='kept')"
cp -r kept kept_before
timeout 200 mpiexec -n 2 "$python" -c "
from mpi4py import MPI
import phsein
try:
    phsein.Reduction($pencil, keep='kept', comm=MPI.COMM_WORLD)
except ValueError as error:
    print(error)" | grep "needs ScaLAPACK"
diff -r kept kept_before
"$python" -m pip uninstall --quiet --yes phsein

echo "Again from that folder, now without MPI"
CMAKE_ARGS+=" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON" pip install ./repository
"$python" "$source/examples/markov_chain.py"
if compgen -G "$package/_mpi*.so"; then exit 1; fi
