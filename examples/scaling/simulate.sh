#!/usr/bin/env bash
# The scaling study on a simulated cluster: the real code under SimGrid's SMPI (libsimgrid-dev).
# Computation is timed as it runs, a rank at a time; communication is modelled.
# usage: simulate.sh [RANKS_PER_NODE [ARGUMENT OF sweep.py...]]
set -euo pipefail
cd "$(dirname "$0")/../.."
if [[ ! -f CMakePresets.json ]]; then
  echo "This builds phsein for SimGrid, so run the copy in a clone of the source." >&2
  exit 1
fi

cmake --preset simgrid --log-level=WARNING
cmake --build build/simgrid --target phsein_cli
/usr/bin/python3 examples/scaling/sweep.py --phsein build/simgrid/bin/phsein \
  --launcher "examples/scaling/launch.sh {ranks} {ranks_per_node}" --ranks-per-node "${1:-1}" \
  --ranks 1,4,16,64 --shares 5 --output build/simgrid/results "${@:2}"
