#!/usr/bin/env bash
# Runs LAPACK's own tests, and a LAPACKE caller, with our DHSEIN and ZHSEIN preloaded.
# usage: preloaded.sh LIBRARY XEIGTSTD LAPACKE_CALLER
set -euo pipefail
library=$1 lapack_tests=$2 lapacke_caller=$3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

run_preloaded() {
  rm -f "$scratch"/bindings.*
  LD_PRELOAD=$library LD_DEBUG=bindings LD_DEBUG_OUTPUT=$scratch/bindings "$@"
  grep -h "symbol .[dz]hsein_'" "$scratch"/bindings.* >"$scratch/dhsein"
  if grep -v "to $library " "$scratch/dhsein"; then
    echo "another routine was bound" >&2
    exit 1
  fi
}

if ldd "$library" | grep -i -E 'libmpi|scalapack'; then
  echo "the library needs MPI" >&2
  exit 1
fi

run_preloaded "$lapacke_caller"

ulimit -s unlimited || true # The test program keeps its arrays on the stack.
for letter in d z; do
  run_preloaded "${lapack_tests%d}$letter" <"$(dirname "$lapack_tests")/nep.in" >"$scratch/report"
  cat "$scratch/report"
  grep -q "${letter^}HS routines passed the tests of the error exits" "$scratch/report"
  [[ $(grep -c "All tests for ${letter^}HS passed the threshold" "$scratch/report") == 5 ]]
  if grep -i -E 'fail|returned INFO' "$scratch/report"; then exit 1; fi
done
