"""Pencils whose finite eigenvalues are known by construction.

A family takes a random generator and an order, which it may round. It returns A, B and those
eigenvalues. All others are infinite.
"""
import numpy as np
import scipy.linalg

PENCILS = {}


def family(function):
    PENCILS[function.__name__] = function
    return function


def sparse_basis(rng, n):
    return np.eye(n)[rng.permutation(n)] * 2.0 ** rng.integers(-2, 3, n)


def sheared_basis(rng, n):
    """Its products with an integer matrix are exact."""
    basis = np.eye(n)
    for i, j in rng.integers(n, size=(n, 2)):
        if i != j and abs(basis).sum(axis=1).max() < 6:
            basis[i] += rng.choice([-1, 1]) * basis[j]
    return basis


def dense_basis(rng, n):
    return np.eye(n) + 0.3 * rng.standard_normal((n, n)) / np.sqrt(n)


def in_bases(rng, a, b, kinds):
    p, q = (rng.choice(kinds)(rng, len(a)) for _ in "pq")
    return p @ a @ q, p @ b @ q


def distinct_values(rng, n):
    """An integer matrix that is normal, and its eigenvalues. None is zero."""
    pairs = rng.integers(n // 2 + 1)
    sizes = rng.permutation(np.arange(1.0, n + 1)) * rng.choice([-1, 1], n)
    blocks = [[[x, 1], [-1, x]] for x in sizes[:pairs]]
    return (scipy.linalg.block_diag(*blocks, np.diag(sizes[2 * pairs:])),
            np.r_[sizes[:pairs] + 1j, sizes[:pairs] - 1j, sizes[2 * pairs:]])


def springs(k):
    """A chain with these stiffnesses, whose ends are held."""
    return np.diag(k[1:] + k[:-1]) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1)


def system(f, into, out):
    return np.block([[f, into[:, None]], [out, 0]]), np.diag(np.r_[np.ones(len(f)), 0])


def by_bisection(a, b):
    """For a tridiagonal definite pencil. Sturm's count is accurate whatever the grading."""
    a, b = (np.asarray(m, np.longdouble) for m in (a, b))
    low, high = (np.full(len(a), np.longdouble(end)) for end in (1e-60, 1e60))
    for _ in range(64):
        z = np.sqrt(low * high)
        pivot, below = np.ones_like(z), 0
        for k in range(len(a)):
            link = a[k, k - 1] - z * b[k, k - 1] if k else 0
            pivot = a[k, k] - z * b[k, k] - link**2 / np.where(pivot == 0, 1e-300, pivot)
            below = below + (pivot < 0)
        low, high = np.where(below > np.arange(len(a)), (low, z), (z, high))
    return low.astype(float)


@family
def heated_rod(rng, n):
    """Its zeros are the modes of the cells before the heater and behind the sensor."""
    n = min(n, 40)
    f = -springs(rng.uniform(0.5, 2, n + 1))
    heater, sensor = np.sort(rng.integers(n, size=2))
    outside = np.r_[:heater, sensor + 1:n]
    a, b = system(f, np.eye(n)[heater], np.eye(n)[sensor])
    return *in_bases(rng, a, b, [sparse_basis]), np.linalg.eigvalsh(f[np.ix_(outside, outside)])


@family
def normal_form(rng, n):
    """The input reaches the output through a chain of integrators, which drives the zeros' part."""
    degree = rng.integers(1, n + 1)
    zeros, exact = distinct_values(rng, n - degree)
    f = scipy.linalg.block_diag(np.eye(degree, k=1), zeros)
    f[degree - 1], f[degree:, 0] = rng.integers(-2, 3, n), rng.integers(-2, 3, n - degree)
    a, b = system(f, np.eye(n)[degree - 1], np.eye(n)[0])
    return *in_bases(rng, a, b, [sparse_basis, sheared_basis]), exact


@family
def constraints(rng, n):
    """Weierstrass's form, with indices up to 4."""
    indices = rng.integers(1, 5, rng.integers(1, n // 5 + 2))
    f, exact = distinct_values(rng, n // 2)
    a = scipy.linalg.block_diag(f / 2 ** int(np.log2(n)), np.eye(indices.sum()))
    b = scipy.linalg.block_diag(np.eye(len(f)), *(np.eye(index, k=1) for index in indices))
    kinds = [sparse_basis, sheared_basis, dense_basis]
    return *in_bases(rng, a, b, kinds), exact / 2 ** int(np.log2(n))


@family
def tied_masses(rng, n):
    """Two masses are joined by a multiplier, which has the index 3."""
    n = max(n // 2, 2)
    k, mass = 10.0 ** rng.integers(7) * springs(np.ones(n + 1)), np.diag(rng.uniform(1, 9, n))
    tie = np.subtract(*np.eye(n)[rng.choice(n, 2, replace=False)])
    free, one = scipy.linalg.null_space(tie[None]), np.eye(n + 1)
    omega = np.sqrt(scipy.linalg.eigvalsh(free.T @ k @ free, free.T @ mass @ free))
    a = np.block([[0 * one, one], [-np.block([[k, tie[:, None]], [tie, 0]]), 0 * one]])
    return a, scipy.linalg.block_diag(one, mass, 0), 1j * np.r_[omega, -omega]


@family
def boundary_rows(rng, n):
    """A string. Two rows together say that both ends are at rest."""
    a, b = (n + 1) ** 2 * springs(np.ones(n + 3)), np.diag(np.r_[0, np.ones(n), 0])
    a[[0, -1]] = dense_basis(rng, 2) @ np.eye(n + 2)[[0, -1]]
    return a, b, (2 * (n + 1) * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2))) ** 2


@family
def penalties(rng, n):
    """Linear elements, whose ends are held by stiff springs."""
    n = max(n, 2)
    ends = 10.0 ** rng.choice([8, 14, 16, 20, 30]) * np.array([1, rng.choice([1, 3])])
    a = springs(np.r_[ends[0], np.ones(n - 1), ends[1]])
    b = abs(springs(np.r_[0, np.ones(n - 1), 0]))
    b += np.diag(np.diag(b))
    return a, b, by_bisection(a, b)


@family
def uneven_masses(rng, n):
    """A few are tiny or huge."""
    a, mass = springs(rng.uniform(0.5, 2, n + 1)), np.ones(n)
    mass[rng.integers(n, size=3)] = 10.0 ** rng.choice([-30, -14, -12, -7, 0, 12], 3)
    return a, np.diag(mass), by_bisection(a, np.diag(mass))


@family
def triangular(rng, n):
    """Both matrices are exponentially ill-conditioned."""
    a, b = np.triu(rng.standard_normal((2, n, n)))
    is_finite = rng.random(n) < 0.8
    b[np.diag_indices(n)] *= is_finite
    return *in_bases(rng, a, b, [sparse_basis]), np.diag(a)[is_finite] / np.diag(b)[is_finite]


@family
def cascade(rng, n):
    """Each part drives the one before it through a chain of integrators."""
    parts = []
    for place in range(rng.integers(2, 4)):
        kind = rng.choice([constraints, boundary_rows, heated_rod, normal_form])
        a, b, exact = kind(rng, n // 4 + 1)
        length, offset = rng.integers(6, 12), place / np.pi  # The parts share no eigenvalue.
        parts += [(a + offset * b, b, exact + offset), (np.eye(length), np.eye(length, k=1), [])]
    of_a, of_b, exact = zip(*parts[:-1])
    a = scipy.linalg.block_diag(*of_a)
    for end in np.cumsum([len(part) for part in of_a[:-1]]):
        a[end - 1, end] = 1
    return *in_bases(rng, a, scipy.linalg.block_diag(*of_b), [sparse_basis]), np.concatenate(exact)
