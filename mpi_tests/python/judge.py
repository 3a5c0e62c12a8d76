"""Judging results with NumPy and SciPy alone."""
import numpy as np
import scipy.linalg
import scipy.optimize

EPS = 2.0**-52


def gaussian(shape, kind=float, seed=0):
    parts = np.random.default_rng(seed).standard_normal((2, *shape))
    return parts[0] + 1j * parts[1] if kind is complex else parts[0]


def hessenberg(n, kind=float, seed=0):
    return np.triu(scipy.linalg.hessenberg(gaussian((n, n), kind, seed)), -1)


def assert_same_values(actual, expected, tolerance=1e-11):
    """Matches them one to one."""
    assert len(actual) == len(expected)
    distances = abs(np.subtract.outer(actual, expected))
    assert (distances[scipy.optimize.linear_sum_assignment(distances)] <= tolerance).all()


def assert_eigenvectors(a, values, right=None, left=None):
    n = len(a)
    bound = 10 * n * EPS * max(np.linalg.norm(a, 1), np.linalg.norm(a, np.inf))
    for matrix, shifts, vectors in (a, values, right), (a.conj().T, values.conj(), left):
        if vectors is not None:
            assert vectors.shape == (n, len(values))
            np.testing.assert_allclose(np.linalg.norm(vectors, axis=0), 1, atol=1e-13)
            assert (np.linalg.norm(matrix @ vectors - vectors * shifts, axis=0) <= bound).all()


def solutions(h, shifts, b, adjoint=False):
    matrices = [h - shift * np.eye(len(h)) for shift in shifts]
    columns = np.broadcast_to(np.reshape(b, (len(h), -1)), (len(h), len(shifts))).T
    return np.transpose([scipy.linalg.solve(matrix.conj().T if adjoint else matrix, column)
                         for matrix, column in zip(matrices, columns)])


def assert_subspace(a, t, z):
    unit = len(a) * 2.0**-52
    assert np.linalg.norm(a @ z - z @ t, axis=0).max() <= 10 * unit * np.linalg.norm(a, 1)
    assert np.linalg.norm(z.conj().T @ z - np.eye(len(t))) <= 10 * unit
