"""Uses all of xGEEV's vectors together, which must be within 10 times as accurate as LAPACK's.

The reference is xGEEV itself, in a process that has nothing preloaded.
"""
import os
import subprocess
import sys

import numpy as np


def diagonalization_error(a):
    w, v = np.linalg.eig(a)
    return np.linalg.norm(v * w @ np.linalg.inv(v) - a)


def weak_chain(coupling, seed):
    block = np.random.default_rng(seed).standard_normal((3, 3))
    return np.kron(np.eye(20), block) + coupling * np.eye(60, k=-1)


def nearly_mixed_chain(seed):
    """Many of its eigenvalues lie just above the rounding errors."""
    p = np.random.default_rng(seed).random((250, 250))
    return np.linalg.matrix_power(p / p.sum(axis=1, keepdims=True), 8)


def riccati_residual(n, convection):
    """That of the solution which the stable vectors of the Hamiltonian matrix give."""
    above, below = np.eye(n, k=1), np.eye(n, k=-1)
    f = (n + 1) / 2 * ((n + 1) * (above + below - 2 * np.eye(n)) - convection * (above - below))
    g, q = (np.outer(v, v) * 1.0 for v in (np.arange(n) * 10 // n == [[2], [7]]))
    w, v = np.linalg.eig(np.block([[f, -g], [-q, -f.T]]))
    x = np.linalg.solve(v[:n, w.real < 0].T, v[n:, w.real < 0].T).T.real
    return np.linalg.norm(f.T @ x + x @ f - x @ g @ x + q)


matrices = [weak_chain(10.0**e, seed) for e in (-14, -11, -8, -4) for seed in range(3)]
errors = [diagonalization_error(a) for a in matrices + [nearly_mixed_chain(0)]]
errors += [riccati_residual(n, convection) for n in (30, 100) for convection in (0, 2, 8, 20)]
if os.environ["LD_PRELOAD"]:
    theirs = subprocess.check_output([sys.executable, __file__],
                                     env={**os.environ, "LD_PRELOAD": ""})
    np.testing.assert_array_less(np.divide(errors, np.array(theirs.split(), float)), 10)
else:
    print(*errors)
