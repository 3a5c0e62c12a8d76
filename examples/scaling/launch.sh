#!/usr/bin/env bash
# Runs a program that was built for SimGrid on the cluster of cluster.xml, as mpirun would.
# usage: launch.sh RANKS RANKS_PER_NODE PROGRAM [ARGUMENT...]
set -euo pipefail
ranks=$1 ranks_per_node=$2
shift 2
hosts=$(mktemp)
trap 'rm -f "$hosts"' EXIT
for ((rank = 0; rank < ranks; ++rank)); do echo "node$((rank / ranks_per_node))"; done >"$hosts"

# Otherwise a rank that is alone on its simulated node would take all cores of the real one.
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1}

# All ranks share one heap with the simulator. Unless small blocks are cached, a rank that calls
# malloc is charged for sorting the many that the simulator has freed.
export GLIBC_TUNABLES=glibc.malloc.tcache_count=65535:glibc.malloc.mxfast=0

# The links deliver what cluster.xml says, without SMPI's corrections for TCP over Ethernet. The
# collectives are named because SMPI's imitation of Open MPI charges ranks for each other's work.
smpirun -np "$ranks" -platform "$(dirname "$0")/cluster.xml" -hostfile "$hosts" \
  --cfg=smpi/host-speed:1Gf --cfg=smpi/bw-factor:0:1 --cfg=smpi/lat-factor:0:1 \
  --cfg=network/crosstraffic:0 --cfg=smpi/test:1e-7 --cfg=smpi/grow-injected-times:no \
  --cfg=smpi/allreduce:rdb --cfg=smpi/allgather:bruck --cfg=smpi/bcast:binomial_tree \
  --cfg=smpi/reduce_scatter:ompi_basic_recursivehalving --cfg=smpi/barrier:ompi_recursivedoubling \
  --log=root.thres:error "$@"
