#!/usr/bin/env python3
"""A matrix that no rank holds whole. Run it as: mpirun -np 3 python3 across_ranks.py"""
import numpy as np
from mpi4py import MPI

import phsein

comm, n = MPI.COMM_WORLD, 300
rows = np.array_split(np.arange(n), comm.size)[comm.rank][:, np.newaxis]
columns = np.arange(n)
# A random walk on a ring that prefers to go forwards. Each rank makes only its own rows.
local = 0.7 * (rows == (columns + 1) % n) + 0.3 * (rows == (columns - 1) % n)
result = phsein.eig(local, select="rightmost:3", comm=comm, layout=phsein.BlockRows())
assert result.right is not None
if comm.rank == 0:
    print("eigenvalues:", result.values.round(5))
    print("this rank's part of the vectors:", result.right.shape)

angles = 2 * np.pi / n * np.array([0, 1, -1])
np.testing.assert_allclose(result.values, np.cos(angles) + 0.4j * np.sin(angles), atol=1e-13)
np.testing.assert_allclose(result.right[:, 0], n**-0.5, rtol=1e-8)
