#!/usr/bin/env bash
# Runs LAPACK's own tests of DGEEV and ZGEEV, and then NumPy and SciPy, with ours preloaded.
# usage: geev_preloaded.sh LIBRARY XEIGTSTD PYTHON
set -euo pipefail
library=$1 lapack_tests=$2 python=$3
report=$(mktemp)
trap 'rm -f "$report"' EXIT

if ldd "$library" | grep -i -E 'libmpi|lapack|blas|omp'; then
  echo "the library would put those ahead of the program's own" >&2
  exit 1
fi

ulimit -s unlimited || true # The test program keeps its arrays on the stack.
for letter in d z; do
  grep -m 1 -A 8 "^${letter^}EV " "$(dirname "$lapack_tests")/${letter}ed.in" |
    PHSEIN_GEEV_FROM=0 PHSEIN_GEEV_VERBOSE=1 LD_PRELOAD=$library "${lapack_tests%d}$letter" \
      >"$report" 2>&1
  grep -v '^phsein: ' "$report"
  grep -q "${letter^}GEEV passed the tests of the error exits" "$report"
  grep -q -E "${letter^}EV.* (passed the threshold|out of +1[0-9]{3} tests)" "$report"
  # Only the calls with Jordan blocks or ill-conditioned vectors go on.
  (($(grep -c 'handed on' "$report") < 500 && $(grep -c 'served by phsein' "$report") > 600))
  # Tests 5 to 7 want equal bits from calls for different sides.
  if grep -E 'returned INFO|test\( *[1-4]\)' "$report"; then exit 1; fi
done

"$python" "$(dirname "$0")/numpy_caller.py" "$library" ""
PHSEIN_GEEV_FROM=0 LD_PRELOAD=$library "$python" "$(dirname "$0")/ill_conditioned_bases.py"
