#!/usr/bin/env bash
# Runs LAPACK's own tests of DGEEV and ZGEEV, and then NumPy and SciPy, with ours preloaded.
# usage: geev_preloaded.sh LIBRARY COUNTING_LIBRARY XEIGTSTD PYTHON
set -euo pipefail
library=$1 counter=$2 lapack_tests=$3 python=$4
report=$(mktemp)
trap 'rm -f "$report"' EXIT

run_preloaded() {
  REPORT_GEEV_CALLS=1 LD_PRELOAD="$library $counter" "$@" | tee "$report"
}

if ldd "$library" | grep -i -E 'libmpi|scalapack'; then
  echo "the library needs MPI" >&2
  exit 1
fi

ulimit -s unlimited || true # The test program keeps its arrays on the stack.
for letter in d z; do
  grep -m 1 -A 8 "^${letter^}EV " "$(dirname "$lapack_tests")/${letter}ed.in" |
    PHSEIN_GEEV_FROM=0 run_preloaded "${lapack_tests%d}$letter"
  grep -q "${letter^}GEEV passed the tests of the error exits" "$report"
  grep -q -E "${letter^}EV.* (passed the threshold|out of +1[0-9]{3} tests)" "$report"
  # Only the calls with Jordan blocks or ill-conditioned vectors go on.
  (($(sed -n 's/^handed on: //p' "$report") < 500))
  # Tests 5 to 7 want equal bits from calls for different sides.
  if grep -E 'returned INFO|test\( *[1-4]\)' "$report"; then exit 1; fi
done

# Python loads LAPACK privately. A setting that is no number counts as none.
PHSEIN_GEEV_FROM=1x run_preloaded "$python" "$(dirname "$0")/numpy_caller.py"
grep -q '^handed on: 4$' "$report"
run_preloaded "$python" "$(dirname "$0")/ill_conditioned_bases.py"
