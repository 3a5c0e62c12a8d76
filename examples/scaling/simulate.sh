#!/usr/bin/env bash
# The scaling study on a simulated cluster: the real code under SimGrid's SMPI (libsimgrid-dev).
# Computation is timed as it runs, a rank at a time; communication is modelled.
# Arguments go to sweep.py.
set -euo pipefail
cd "$(dirname "$0")/../.."

cmake --preset simgrid --log-level=WARNING
cmake --build build/simgrid --target phsein_cli
seq -f 'node%g' 0 255 >build/simgrid/hosts

# The links deliver what cluster.xml says, without SMPI's corrections for TCP over Ethernet. The
# collectives are named because SMPI's imitation of Open MPI charges ranks for each other's work.
launcher="smpirun -np {ranks} -platform examples/scaling/cluster.xml -hostfile build/simgrid/hosts
  --cfg=smpi/host-speed:1Gf --cfg=smpi/bw-factor:0:1 --cfg=smpi/lat-factor:0:1
  --cfg=network/crosstraffic:0 --cfg=smpi/test:1e-7 --cfg=smpi/grow-injected-times:no
  --cfg=smpi/allreduce:rdb --cfg=smpi/allgather:bruck --cfg=smpi/bcast:binomial_tree
  --cfg=smpi/barrier:ompi_recursivedoubling --log=root.thres:error"
/usr/bin/python3 examples/scaling/sweep.py --phsein build/simgrid/bin/phsein \
  --launcher "$launcher" --ranks 1,8,64 --bench "--problem clement --repeats 1" \
  --output build/simgrid/results "$@"
