#!/usr/bin/env python3
"""Is the flow between two plates stable? The Orr-Sommerfeld equation gives a complex eigenproblem.

A wave phi(y) exp(i alpha (x - c t)) on plane Poiseuille flow U = 1 - y^2 satisfies

    c L phi = (U L - U'') phi - L^2 phi / (i alpha Re),    where L = d^2/dy^2 - alpha^2,

and phi and its slope vanish at the walls y = +-1. The wave grows if Im c is positive.
"""
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

import phsein

KNOWN_SPEED = 0.23752649 + 0.00373967j  # At Re = 10000 and alpha = 1.


def orr_sommerfeld(reynolds: float, alpha: float, n: int) -> NDArray[Any]:
    """Galerkin's method with n polynomials. The eigenvalues are the growth rates -i alpha c."""
    polynomials: Any = legendre  # NumPy has no types for these functions.
    # Each column combines three Legendre polynomials so that it meets the conditions at the walls.
    k = np.arange(n)
    basis = np.zeros((n + 4, n))
    basis[k, k], basis[k + 2, k], basis[k + 4, k] = 2 * k + 7, -2 * (2 * k + 5), 2 * k + 3
    y, weights = polynomials.leggauss(n + 5)
    phi = polynomials.legval(y, basis).T
    l_phi = polynomials.legval(y, polynomials.legder(basis, 2)).T - alpha**2 * phi
    mass = (phi.T * weights) @ l_phi
    inertia = (phi.T * weights) @ ((1 - y**2)[:, np.newaxis] * l_phi + 2 * phi)
    viscosity = (l_phi.T * weights) @ l_phi / reynolds
    return np.linalg.solve(mass, viscosity - 1j * alpha * inertia)


a = orr_sommerfeld(reynolds=10000, alpha=1, n=120)
result = phsein.eig(a, select="rightmost:4")
speeds = 1j * result.values
for c in speeds:
    print(f"c = {c:.8f}", "grows" if c.imag > 0 else "decays")

assert result.converged.all() and abs(speeds[0] - KNOWN_SPEED) < 1e-8
