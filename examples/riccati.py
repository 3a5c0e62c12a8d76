#!/usr/bin/env python3
"""An optimal controller for heat in a flow, from the stable subspace of a Hamiltonian matrix.

The flow makes that matrix so far from normal that its eigenvectors are useless as a basis.
"""
import numpy as np

import phsein

n, speed = 100, 40
up, down = np.eye(n, k=1), np.eye(n, k=-1)
f = (up + down - 2 * np.eye(n)) * (n + 1) ** 2 / 2 - speed * (n + 1) / 2 * (up - down)
heater, sensor = (1.0 * (np.arange(n) // 10 == place) for place in (2, 7))
g, q = np.outer(heater, heater), np.outer(sensor, sensor)

# F^T X + X F - X G X + Q = 0
hamiltonian = np.block([[f, -g], [-q, -f.T]])
t, z = phsein.schur(hamiltonian, select="box:-inf:0:-inf:inf")
x = np.linalg.solve(z[:n].T, z[n:].T).T

residual = np.linalg.norm(f.T @ x + x @ f - x @ g @ x + q) / np.linalg.norm(q)
print(f"relative residual of the Riccati equation: {residual:.0e}")
assert residual < 1e-9
assert np.diag(t).max() < 0  # T is similar to the controlled system F - G X.
