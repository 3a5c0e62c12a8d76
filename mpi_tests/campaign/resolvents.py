"""What must hold for resolvent norms and frequency responses, by an inverse in long double."""
from fractions import Fraction

import numpy as np
from problems import EPS
from properties import require


def inverse(matrix):
    """By Gauss and Jordan, with partial pivoting on equilibrated rows. A singular one gives NaN."""
    n = len(matrix)
    rows = np.c_[matrix, np.eye(n, dtype=matrix.dtype)] / abs(matrix).max(axis=1, keepdims=True)
    for k in range(n):
        pivot = k + np.argmax(abs(rows[k:, k]))
        rows[[k, pivot]] = rows[[pivot, k]]
        row = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], row)
        rows[k] = row
    return rows[:, n:]


def two_norm(matrix):
    largest = abs(matrix).max(initial=0)
    if not 0 < largest < np.inf:
        return largest
    return largest * np.linalg.norm((matrix / largest).astype(complex), 2)


class AtPoint:
    """(z B - A)^-1 and the resolvent in the weighted norm, if a Newton step confirms them."""

    def __init__(self, problem, z, weights=None):
        a, b = (np.asarray(m, np.clongdouble) for m in (problem.a, problem.b_or_identity))
        self.roots = np.sqrt(np.ones(problem.n) if weights is None else weights)
        self.size = np.linalg.norm(problem.a, 1) + abs(z) * np.linalg.norm(problem.b_or_identity, 1)
        with np.errstate(all="ignore"):
            self.matrix = z * b - a
            self.inverse = inverse(self.matrix)
            solution = self.inverse @ b
            self.resolvent = self.weighted(solution)
            self.norm = two_norm(self.resolvent)
            change = self.weighted(self.inverse @ (b - z * (b @ solution) + a @ solution))
            self.condition = self.size * two_norm(self.inverse)
            self.is_known = two_norm(change) <= 1e-7 * self.norm < np.inf and self.condition < 1e17

    def weighted(self, matrix):
        return self.roots[:, None] * matrix / self.roots


def norm_is_right(problem, z, weights, found):
    """`found` has one point's fields, with its norm on the scale of Problem.a."""
    true = AtPoint(problem, z, weights)
    require(np.isfinite(found.norm) and found.norm >= 0, "a norm is finite", point=z)
    has_scale = problem.b is None or problem.a.any()  # Or else a pencil's shift goes by B alone.
    if has_scale and true.condition * EPS * (true.roots.max() / true.roots.min()) ** 2 < 1e-7:
        require(found.is_out_of_range or not found.inaccurate, "an easy point is accurate", point=z)
    if not true.is_known:
        return require(found.singular or found.inaccurate or true.condition < np.inf,
                       "an exact eigenvalue is marked", point=z)
    if found.inaccurate:
        return
    require(abs(found.norm - true.norm) <= 1e-3 * true.norm, "a norm is within 1e-3", point=z,
            found=float(found.norm), true=float(true.norm))
    if true.norm > 0:
        size = (np.linalg.norm(true.weighted(problem.a), 1) if problem.b is None
                else true.size / np.linalg.norm(problem.b, 1))
        units = problem.n * EPS * size * true.norm
        require(found.singular == (units > 1) or 0.5 < units < 2,
                "a norm is marked if and only if it is beyond rounding", point=z, units=units)
    if found.forcing is None:
        return
    forcing, response = true.roots * found.forcing, true.roots * found.response
    require(abs(np.linalg.norm([forcing, response], axis=1) - 1) < 1e-12, "a vector has norm 1")
    require(two_norm((true.resolvent @ forcing - found.norm * response)[:, None])
            <= 1e-3 * true.norm, "the response is that of the forcing", point=z)


def draw_wild_pencil(rng):
    """Its few entries are of very different size, so residuals cancel and solvers lose terms."""
    n, decades = rng.integers(2, 6), rng.choice([8, 12, 18])
    a, b = ((rng.random((n, n)) < 0.35) * rng.choice([-1, 1, 1.5], (n, n))
            * 10.0 ** (rng.integers(-decades, decades, (n, n)) * rng.integers(2, size=(n, n)))
            for _ in "ab")
    return a, b + np.diag(rng.integers(2, size=n)), 10.0 ** rng.integers(-decades, decades, 3)


def exact_norm(a, b, frequency):
    """That of (i frequency B - A)^-1 B, from its real form in rational numbers."""
    a, b = (np.frompyfunc(Fraction, 1, 1)(m) for m in (a, b))
    of_b = Fraction(frequency) * b
    try:
        real_form = inverse(np.block([[-a, -of_b], [of_b, -a]]))
    except ZeroDivisionError:
        return np.inf
    return two_norm((real_form @ np.block([[b, 0 * b], [0 * b, b]])).astype(float))


def response_is_right(problem, z, b, c, values, is_inaccurate):
    """A residual of 10 n eps ||z B - A|| ||x|| changes it by no more than this bound."""
    true = AtPoint(problem, z)
    require(np.isfinite(values), "a response is finite", shift=z)
    if not true.is_known or true.condition * problem.n * EPS > 1e-2:
        return
    right, left = true.inverse @ b, c @ true.inverse
    exact = c @ right + left @ (b - true.matrix @ right)
    lengths = [np.sqrt((abs(x) ** 2).sum(axis=0)) for x in (left.T, right)]
    bound = (10 * problem.n + 10) * EPS * true.size * np.outer(*lengths)
    least = np.ldexp(np.longdouble(1), problem.exponent - 1021)
    errors = abs(values - exact)
    require(is_inaccurate | (errors <= bound + least).ravel(), "a response meets the bound",
            shift=z, error=errors.astype(float), bound=bound.astype(float))
    is_plain = problem.b is None and problem.exponent > -900 and true.condition < 1e4
    stands_out = abs(exact).max() > 1e-4 * two_norm(c) * two_norm(true.inverse) * two_norm(b)
    require(not (is_inaccurate and is_plain and stands_out), "an easy response is accurate",
            shift=z)
