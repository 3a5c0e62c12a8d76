"""Small matrices with the structure that random Gaussian ones lack.

A family takes a random generator and an order, which it may round. It returns the matrix, and all
its eigenvalues if it knows them.
"""
import numpy as np
import scipy.linalg

FAMILIES = {}


def family(function):
    FAMILIES[function.__name__] = function
    return function


def pattern(rng, n):
    """From half an entry to three entries in a row, on average."""
    return rng.random((n, n)) < rng.uniform(0.5, 3) / n


def permuted(rng, a):
    order = rng.permutation(len(a))
    return a[np.ix_(order, order)]


def sheared(rng, a):
    """A few similarities with determinant 1, which keep an integer matrix exact."""
    a = a.astype(float)
    for i, j in rng.integers(len(a), size=(len(a), 2)):
        if i != j and abs(a).max() < 16:
            a[i] += a[j]
            a[:, j] -= a[:, i]
    return a


def rotated(rng, a):
    q = np.linalg.qr(rng.standard_normal(a.shape))[0]
    return q @ a @ q.T


def in_another_basis(rng, a):
    return rng.choice([lambda _, same: same, permuted, sheared, rotated])(rng, a)


def repeated_integers(rng, n, distinct):
    return np.sort(rng.choice(rng.choice(np.arange(-3.0, 4), distinct, replace=False), n))


@family
def gaussian(rng, n):
    return rng.standard_normal((n, n)), None


@family
def zeros_and_ones(rng, n):
    return pattern(rng, n), None


@family
def hessenberg_zeros_and_ones(rng, n):
    return np.triu(rng.random((n, n)) < rng.uniform(0.2, 0.7), -1), None


@family
def sparse_integers(rng, n):
    return pattern(rng, n) * rng.integers(-3, 4, (n, n)), None


@family
def graph(rng, n):
    edges = np.triu(pattern(rng, n), 1)
    a = (edges | edges.T) * 1.0
    return a, np.linalg.eigvalsh(a)


@family
def laplacian(rng, n):
    edges = pattern(rng, n) & ~np.eye(n, dtype=bool)
    if rng.random() < 0.5:
        edges = edges | edges.T
    return np.diag(edges.sum(axis=1)) - edges * 1.0, None


@family
def stochastic(rng, n):
    weights = pattern(rng, n) * rng.integers(1, 4, (n, n))
    weights[np.arange(n), rng.integers(n, size=n)] += 1
    return weights / weights.sum(axis=1, keepdims=True), None


@family
def permutation(rng, n):
    return np.eye(n)[rng.permutation(n)], None


@family
def nilpotent(rng, n):
    return in_another_basis(rng, np.triu(pattern(rng, n), 1) * 1.0), np.zeros(n)


@family
def kronecker(rng, n):
    rows = rng.integers(1, int(np.sqrt(n)) + 1)
    first, second = (rng.choice([np.eye(k), rng.integers(-2, 3, (k, k)), pattern(rng, k)])
                     for k in (rows, n // rows))
    if rng.random() < 0.5:
        return np.kron(first, second), None
    return np.kron(first, np.eye(len(second))) + np.kron(np.eye(rows), second), None


@family
def block_triangular(rng, n):
    """Some of the diagonal blocks are equal."""
    kinds = [rng.integers(-2, 3, (k, k)) for k in rng.integers(1, 4, 3)]
    a = scipy.linalg.block_diag(*(kinds[k] for k in rng.integers(3, size=n)))[:n, :n]
    return permuted(rng, a + np.triu(pattern(rng, n), 3)), None


@family
def projector(rng, n):
    rank = rng.integers(n + 1)
    a = np.diag(np.arange(n) < rank) * 1.0
    a[:rank, rank:] = rng.integers(2) * rng.integers(-1, 2, (rank, n - rank))
    return in_another_basis(rng, a), np.diag(a)


@family
def low_rank_plus_shift(rng, n):
    u, v = rng.integers(-2, 3, (2, n, rng.integers(1, 4)))
    return u @ v.T + rng.choice([0, 1, -2.5, 1000]) * np.eye(n), None


@family
def multiplicities(rng, n):
    values = repeated_integers(rng, n, rng.integers(2, 5))
    return in_another_basis(rng, np.diag(values)), values


@family
def jordan_blocks(rng, n):
    """The blocks have up to three rows, and share their eigenvalues with simple ones."""
    values = repeated_integers(rng, n, rng.integers(1, 4))
    links = (np.diff(values) == 0) & (rng.random(n - 1) < 0.4) & (np.arange(n - 1) % 3 > 0)
    return in_another_basis(rng, np.diag(values) + np.diag(links, rng.choice([-1, 1]))), values


@family
def one_defective_cluster(rng, n):
    """The other eigenvalues are repeated too, and have full eigenspaces."""
    values = repeated_integers(rng, n, rng.integers(2, 4))
    a = np.diag(values)
    a[0, 1:2] = values[1:2] == values[0]
    return in_another_basis(rng, a), values


@family
def coupled_copies(rng, n):
    rows = rng.integers(1, min(n, 4) + 1)
    a = np.kron(np.eye(n // rows), rng.standard_normal((rows, rows)))
    coupling = rng.choice([np.eye(len(a), k=-1), rng.standard_normal(a.shape)])
    return a + 10.0 ** rng.integers(-18, -3) * coupling, None


@family
def graded(rng, n):
    """Downwards, upwards or in no order; on one side, on both, or by a similarity."""
    scales = np.logspace(0, -rng.integers(2, 13), n)
    scales = rng.choice([scales, scales[::-1], rng.permutation(scales)])
    a = rng.standard_normal((n, n)) * (pattern(rng, n) | (rng.random() < 0.5))
    return scales[:, None] * a * scales ** rng.integers(-1, 2), None


@family
def birth_and_death(rng, n):
    """Its steady state is well conditioned, and its inner eigenvalues get hopeless as n grows."""
    a = np.diag(np.arange(1.0, n), 1) + rng.choice([2, 10, 100]) * np.eye(n, k=-1)
    return a - np.diag(a.sum(axis=0)), None


@family
def one_jordan_block(rng, n):
    """One eigenvalue with n - 1 vectors. At a lower order, storing A can split it for good."""
    n = max(n, 5)
    a = np.eye(n)
    a[0, 1] = 1
    return rotated(rng, a), np.ones(n)


@family
def collective_decay(rng, n):
    """The Liouvillian of up to three spins that decay together. Its clusters are defective."""
    spins = min(int(np.log2(max(n, 4))) // 2, 3)
    jump = sum(np.kron(np.kron(np.eye(2**k), np.eye(2, k=-1)), np.eye(2**(spins - k - 1)))
               for k in range(spins))
    rates, one = jump.T @ jump, np.eye(2**spins)
    return np.kron(jump, jump) - (np.kron(one, rates) + np.kron(rates, one)) / 2, None


@family
def oblique_projector(rng, n):
    """It is dense, its entries are exact, and its two eigenspaces are far from orthogonal."""
    n = 2 ** int(np.log2(max(n, 2)))
    a = np.zeros((n, n))
    a[:n // 2] = np.c_[np.eye(n // 2), rng.integers(-1, 2, (n // 2, n // 2))]
    for u in rng.choice([-1.0, 1], (2, n)):
        v = u * rng.permutation(np.tile([1, -1], n // 2)) / n
        a += np.outer(u, v @ a)
        a -= np.outer(a @ u, v)
    return a, np.arange(n) % 2 * 1.0


@family
def hamiltonian(rng, n):
    """That of a Riccati equation for convection and diffusion, with one input and one output."""
    k = max(n // 2, 1)
    drift = rng.uniform(0, min(k + 1, 20)) * (np.eye(k, k=-1) - np.eye(k, k=1))
    f = (k + 1) / 2 * ((k + 1) * (np.eye(k, k=1) + np.eye(k, k=-1) - 2 * np.eye(k)) + drift)
    g, q = (np.outer(v, v) for v in 1.0 * (rng.random((2, k)) < 0.2))
    return np.block([[f, -g], [-q, -f.T]]), None
