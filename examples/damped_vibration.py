#!/usr/bin/env python3
"""The damped vibrations M u'' + D u' + K u = 0 of a chain in which every other joint has no mass.

With v = u' this is the generalized problem A x = lambda B x for x = (u, v), and B is singular.
"""
import numpy as np
import scipy.linalg

import phsein

n = 101
identity, zero = np.eye(n), np.zeros((n, n))
stiffness = 1e4 * (2 * identity - np.eye(n, k=1) - np.eye(n, k=-1))
mass = np.diag(np.arange(n) % 2)
damping = 0.5 * mass

a = np.block([[zero, identity], [-stiffness, -damping]])
b = scipy.linalg.block_diag(identity, mass)
result = phsein.eig(a, b=b, select="smallest:6")
for value in result.values[::2]:
    print(f"frequency {value.imag:.4f}, damping ratio {-value.real / abs(value):.4f}")

# Two springs in a row act as one of half the stiffness, which leaves a chain of 50 masses.
undamped = np.sqrt(2e4) * np.sin(np.arange(1, 4) * np.pi / 102)
np.testing.assert_allclose(result.values[::2], -0.25 + 1j * np.sqrt(undamped**2 - 0.25**2))
assert result.infinite == 102
