#!/usr/bin/env python3
"""Is the flow between two plates stable? The Orr-Sommerfeld equation gives a generalized problem.

A wave phi(y) exp(i alpha (x - c t)) on plane Poiseuille flow U = 1 - y^2 satisfies

    c L phi = (U L - U'') phi - L^2 phi / (i alpha Re),    where L = d^2/dy^2 - alpha^2,

and phi and its slope vanish at the walls y = +-1. The wave grows if Im c is positive.

With --save it writes A.npy, B.npy and w.npy, for the pseudospectrum in the energy norm.
"""
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

import phsein

KNOWN_SPEED = 0.23752649 + 0.00373967j  # At Re = 10000 and alpha = 1.
KNOWN_GAIN = 144.467  # At c = 0.3, by a Galerkin method with Legendre polynomials and the SVD.


def chebyshev(n: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns n Chebyshev points, and the matrix that takes values there to slopes."""
    y = np.cos(np.linspace(0, np.pi, n))
    weights = (-1.0) ** np.arange(n) * np.r_[2, np.ones(n - 2), 2]
    slope = np.outer(weights, 1 / weights) / (y[:, np.newaxis] - y + np.eye(n))
    return y, slope - np.diag(slope.sum(axis=1))


def orr_sommerfeld(reynolds: float, alpha: float, n: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Collocation at n points. Returns A and B, whose eigenvalues are the speeds c."""
    (y, slope), identity = chebyshev(n), np.eye(n)
    b = slope @ slope - alpha**2 * identity
    a = (1 - y**2)[:, np.newaxis] * b + 2 * identity - b @ b / (1j * alpha * reynolds)
    # The four conditions at the walls replace four equations. They have no c, so B is singular.
    a[[0, -1]], a[[1, -2]] = identity[[0, -1]], slope[[0, -1]]
    b[[0, 1, -2, -1]] = 0
    return a, b


def with_velocity(a: NDArray[Any], alpha: float) -> tuple[NDArray[Any], ...]:
    """Makes u = phi' an unknown too. Returns A, B and the weights of |u|^2 + alpha^2 |phi|^2."""
    n = len(a)
    (y, slope), identity, zero = chebyshev(n), np.eye(n), np.zeros((n, n))
    b = np.block([[zero, zero], [slope, -alpha**2 * identity]])
    b[[n, n + 1, -2, -1]] = 0
    integrals = [0 if k % 2 else 2 / (1 - k**2) for k in range(n)]  # Of Chebyshev polynomials.
    quadrature = np.linalg.solve(np.cos(np.outer(np.arange(n), np.arccos(y))), integrals)
    return np.block([[identity, -slope], [zero, a]]), b, np.r_[quadrature, alpha**2 * quadrature]


a, b = orr_sommerfeld(reynolds=10000, alpha=1, n=120)
result = phsein.eig(a, b=b, select="highest:4")
for c in result.values:
    print(f"c = {c:.8f}", "grows" if c.imag > 0 else "decays")
print(result.infinite, "eigenvalues are infinite")

assert result.converged.all() and abs(result.values[0] - KNOWN_SPEED) < 1e-8

a, b, weights = with_velocity(a, alpha=1)
speeds = np.linspace(0, 1, 101)
gains = phsein.Reduction(a, b).resolvent_norm(speeds, weights=weights)
print(f"forcing is amplified most at c = {speeds[gains.argmax()]:.2f}, by {gains.max():.0f}")

assert abs(gains[30] / KNOWN_GAIN - 1) < 1e-3
if "--save" in sys.argv:
    for name, array in ("A", a), ("B", b), ("w", weights):
        np.save(name, array)
