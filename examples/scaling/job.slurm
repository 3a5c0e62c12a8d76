#!/bin/bash
#SBATCH --job-name=phsein-scaling
#SBATCH --nodes=4
#SBATCH --exclusive
#SBATCH --hint=nomultithread
#SBATCH --mem=0
#SBATCH --time=01:00:00
#
# Submit from a copy of this folder, with phsein on the PATH. Set CORES_PER_NODE to the physical cores.
set -euo pipefail

# srun gives each rank its own cores, and OpenMP then pins one thread to each of them.
export OMP_PLACES=cores OMP_PROC_BIND=close
python3 sweep.py --whole-job --n 20000 --shares 5 --runs 1 \
  --ranks 4,8,16,32,64,128 --threads 1,8 \
  --max-cores $((SLURM_JOB_NUM_NODES * ${CORES_PER_NODE:-32})) \
  --launcher 'srun --ntasks={ranks} --cpus-per-task={threads} --cpu-bind=cores' \
  --output "scaling-$SLURM_JOB_ID"
