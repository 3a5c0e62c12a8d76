"""Calls xGEEV through NumPy and SciPy, four times at a small order and four at a large one."""
import itertools

import numpy as np
import scipy.linalg

for n, eig, turn in itertools.product([3, 400], [np.linalg.eig, scipy.linalg.eig], [1, 1j]):
    basis = np.eye(n) + np.random.default_rng(n).standard_normal((n, n)) / (4 * np.sqrt(n))
    expected = np.arange(1.0, n + 1)
    values, vectors = eig(turn * basis * expected @ np.linalg.inv(basis))
    order = np.argsort(np.abs(values))
    np.testing.assert_allclose(values[order], turn * expected, rtol=1e-10)
    np.testing.assert_allclose(np.abs(vectors[:, order]),
                               np.abs(basis) / np.linalg.norm(basis, axis=0), atol=1e-10)
