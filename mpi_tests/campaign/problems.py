"""A matrix or a pencil that is drawn from a family, and what LAPACK knows about it."""
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from families import FAMILIES
from pencils import PENCILS, dense_basis, sparse_basis

EPS = 2.0**-52


def scaled(array, exponent):
    array = np.asarray(array)
    if not np.iscomplexobj(array):
        return np.ldexp(array, exponent)
    return np.ldexp(array.real, exponent) + 1j * np.ldexp(array.imag, exponent)


@dataclass
class Problem:
    """phsein gets 2^exponent A. Its results are scaled back, so that no judge can overflow."""
    family: str
    a: np.ndarray
    b: np.ndarray = None
    exponent: int = 0
    exact: np.ndarray = None
    infinite: int = 0
    norm_kind: float = 1  # The promise for a Hessenberg matrix is in the infinity norm.

    @property
    def n(self):
        return len(self.a)

    @property
    def is_real(self):
        return not np.iscomplexobj(self.a)

    @cached_property
    def given(self):
        return scaled(self.a, self.exponent)

    @cached_property
    def b_or_identity(self):
        return np.eye(self.n) if self.b is None else self.b

    def norm_at(self, values):
        of_b = 0 if self.b is None else np.linalg.norm(self.b, 1)
        return np.linalg.norm(self.a, self.norm_kind) + abs(values) * of_b

    def unit_at(self, values):
        return self.n * EPS * self.norm_at(values)

    def residuals(self, values, vectors, side):
        """||A x - lambda B x|| or ||y^H A - lambda y^H B||, in long double."""
        a, b, x = (np.asarray(m, np.clongdouble) for m in (self.a, self.b_or_identity, vectors))
        if side == "left":
            a, b, x = a.T, b.T, x.conj()
        images = x if self.b is None else b @ x
        return np.sqrt((abs(a @ x - images * values) ** 2).sum(axis=0)).astype(float)

    def singular_values(self, shift):
        return scipy.linalg.svdvals(self.a - shift * self.b_or_identity)

    @cached_property
    def lapack(self):
        return Reference(self)

    def hessenberg(self):
        h = np.triu(scipy.linalg.hessenberg(self.a), -1)
        return Problem(self.family, as_stored(h, self.exponent), None, self.exponent, self.exact,
                       norm_kind=np.inf)


class Reference:
    """The finite eigenvalues by xGEEV or xGGEV, and how far a stable method may be from each."""

    def __init__(self, problem):
        try:
            values, left, right = scipy.linalg.eig(problem.a, problem.b, left=True)
        except np.linalg.LinAlgError:  # DGGEV fails on a few pencils of zeros and ones.
            values, left, right = scipy.linalg.eig(problem.a + 0j, problem.b, left=True)
        finite = np.isfinite(values + left.sum(axis=0) + right.sum(axis=0))  # xGGEV can give NaN.
        self.values = values[finite]
        self.left, self.right = (x[:, finite] / np.linalg.norm(x[:, finite], axis=0)
                                 for x in (left, right))
        cosines = abs((self.left.conj() * (problem.b_or_identity @ self.right)).sum(axis=0))
        self.residuals = np.maximum(problem.residuals(self.values, self.right, "right"),
                                    problem.residuals(self.values, self.left, "left"))
        least = EPS * np.linalg.norm(problem.b_or_identity, 1)
        errors = 10 * problem.unit_at(self.values) + self.residuals
        self.radii = errors / np.maximum(cosines, least)
        distances = abs(self.values[:, None] - self.values) + np.diag(np.full(finite.sum(), np.inf))
        self.gaps = distances.min(axis=1, initial=np.inf)
        # First-order theory holds for these, whatever the others are like.
        self.is_simple = (self.radii < 1e-6 * self.gaps) & (
            self.radii < 1e-9 * abs(self.values).max(initial=0))
        self.are_all_simple = self.is_simple.sum() == problem.n
        # A copy may also stand in the middle of the ring into which a Jordan block has split.
        for k in np.flatnonzero(self.is_simple & ~self.are_all_simple):
            self.is_simple[k] = self.radii[k] < 1e-6 * problem.singular_values(self.values[k])[-2]


def as_stored(a, exponent):
    """Without the digits that underflow in 2^exponent A."""
    return scaled(scaled(a, exponent), -exponent)


def made_complex(rng, a, exact):
    """A unitary diagonal similarity and a factor, both exact."""
    phases = 1j ** rng.integers(4, size=len(a))
    factor = rng.choice([1, 1j, 1 + 1j])
    return factor * phases[:, None] * a * phases.conj(), None if exact is None else factor * exact


def made_pencil(rng, a):
    """P (A - lambda I) Q has the same eigenvalues. Constraints add infinite ones."""
    constraints = rng.choice([0, 0, 1, 3])
    b = np.diag(np.arange(len(a) + constraints) < len(a)) * 1.0
    a = scipy.linalg.block_diag(a, np.eye(constraints))
    n = len(a)
    p, q = (rng.choice([np.eye(n), sparse_basis(rng, n), dense_basis(rng, n)]) for _ in "pq")
    return p @ a @ q, (p @ b @ q).astype(a.dtype)


def draw_problem(rng, n, is_pencil, least_exponent):
    name = rng.choice(list(PENCILS if is_pencil and rng.random() < 0.5 else FAMILIES))
    is_complex, is_extreme = rng.random(2) < (0.3, 0.25)
    end = rng.choice([least_exponent, -500, -70, 70, 500, 996])
    if name in PENCILS:
        a, b, exact = PENCILS[name](rng, n)
        finite, end = len(exact), np.clip(end, -800, 800)  # Eigenvalues may be far from ||A||.
        if is_complex:
            phases = np.outer(*1j ** rng.integers(4, size=(2, len(a))))
            a, b, exact = (1 + 1j) * phases * a, phases * b, (1 + 1j) * exact
    else:
        a, exact = FAMILIES[name](rng, n)
        a, b, finite = a.astype(float), None, len(a)
        if is_complex:
            a, exact = made_complex(rng, a, exact)
        if is_pencil:
            a, b = made_pencil(rng, a)
    exponent = int(end - np.frexp(np.linalg.norm(a, 1))[1]) if is_extreme else 0
    return Problem(name, as_stored(a, exponent), b, exponent, exact, len(a) - finite)
