#!/usr/bin/env bash
# Installs the Python package in the ways that users do, away from the checkout, and runs the main
# job. It takes the committed source.
# usage: try_with_pip.sh PYTHON SOURCE GEEV_LIBRARY
set -euo pipefail
python=$1 source=$2 geev_library=$3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
git init -q repository
git -C repository fetch -q --update-shallow "$source" HEAD
git -C repository checkout -q -B main FETCH_HEAD
# Optimising would triple the time, and ./run test covers the optimised modules.
export CMAKE_ARGS="-DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-O0"

echo "From a git URL, beside PyPI's packages"
"$python" -m venv fresh
fresh/bin/pip install --quiet scipy mpi4py
# The system's CMake and nlohmann-json must not be needed.
mkdir no_tools
ln -s /bin/false no_tools/cmake
ln -s /bin/false no_tools/ninja
PATH=$scratch/no_tools:$PATH CMAKE_ARGS+=" -DCMAKE_DISABLE_FIND_PACKAGE_nlohmann_json=ON" \
  fresh/bin/pip install --quiet "git+file://$scratch/repository"
package=$(fresh/bin/python -c "import phsein; print(phsein.__path__[0])")
[[ $package == "$scratch/fresh/"* && -f $package/py.typed && -f $package/_native.pyi ]]
grep -q "^License: BSD-3-Clause" "$package"-*.dist-info/METADATA
fresh/bin/python "$source/examples/orr_sommerfeld.py"
timeout 200 mpiexec -n 2 fresh/bin/python "$source/examples/across_ranks.py"

echo "The drop-in under PyPI's NumPy and SciPy"
fresh/bin/python "$source/mpi_tests/lapack/numpy_caller.py" "$geev_library" scipy_

# refuses WORDS VARIABLE=VALUE
refuses() {
  if env "$2" fresh/bin/pip install ./repository >log 2>&1; then exit 1; fi
  grep "error: phsein needs $1" log
  if grep -E "Traceback|CMake Error" log; then exit 1; fi
}
echo "Without a compiler, or without a BLAS"
refuses "a C and a C++20 compiler" CXX=no-such-compiler
refuses "BLAS and LAPACK" CMAKE_ARGS=-DBLA_VENDOR=IBMESSL

# The rest takes Debian's packages, as on a machine that cannot reach PyPI.
"$python" -m venv --system-site-packages --without-pip environment
python=$scratch/environment/bin/python
pip() { "$python" -m pip "$1" --quiet --no-build-isolation --no-index --no-deps "${@:2}"; }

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
package=$("$python" -c "import phsein; print(phsein.__path__[0])")
if compgen -G "$package/_mpi*.so"; then exit 1; fi

echo "Debian's pybind11 under PyPI's NumPy"
mkdir moved
cp -r "$package" moved
PYTHONPATH=moved fresh/bin/python -c "
try:
    import phsein
    assert phsein.eigvals([[2]]) == 2
except ImportError as error:
    assert 'NumPy 2' in str(error), error"
