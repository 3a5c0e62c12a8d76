#!/bin/sh
# Runs a rank's program with the baseline kernels if the rank is odd, and else with the best ones.
if [ $((${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}} % 2)) = 1 ]; then
  export PHSEIN_KERNELS=baseline
fi
exec "$@"
