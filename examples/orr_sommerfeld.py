#!/usr/bin/env python3
"""Is the flow between two plates stable? The Orr-Sommerfeld equation gives a generalized problem.

A wave phi(y) exp(i alpha (x - c t)) on plane Poiseuille flow U = 1 - y^2 satisfies

    c L phi = (U L - U'') phi - L^2 phi / (i alpha Re),    where L = d^2/dy^2 - alpha^2,

and phi and its slope vanish at the walls y = +-1. The wave grows if Im c is positive.
"""
from typing import Any

import numpy as np
from numpy.typing import NDArray

import phsein

KNOWN_SPEED = 0.23752649 + 0.00373967j  # At Re = 10000 and alpha = 1.


def orr_sommerfeld(reynolds: float, alpha: float, n: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Collocation at n Chebyshev points. Returns A and B, whose eigenvalues are the speeds c."""
    y = np.cos(np.linspace(0, np.pi, n))
    identity = np.eye(n)
    weights = (-1.0) ** np.arange(n) * np.r_[2, np.ones(n - 2), 2]
    slope = np.outer(weights, 1 / weights) / (y[:, np.newaxis] - y + identity)
    slope -= np.diag(slope.sum(axis=1))
    b = slope @ slope - alpha**2 * identity
    a = (1 - y**2)[:, np.newaxis] * b + 2 * identity - b @ b / (1j * alpha * reynolds)
    # The four conditions at the walls replace four equations. They have no c, so B is singular.
    a[[0, -1]], a[[1, -2]] = identity[[0, -1]], slope[[0, -1]]
    b[[0, 1, -2, -1]] = 0
    return a, b


a, b = orr_sommerfeld(reynolds=10000, alpha=1, n=120)
result = phsein.eig(a, b=b, select="highest:4")
for c in result.values:
    print(f"c = {c:.8f}", "grows" if c.imag > 0 else "decays")
print(result.infinite, "eigenvalues are infinite")

assert result.converged.all() and abs(result.values[0] - KNOWN_SPEED) < 1e-8
