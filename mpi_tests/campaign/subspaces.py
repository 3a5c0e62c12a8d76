"""What must hold for an invariant subspace. With a small residual, it is the right one as far as T
has the right eigenvalues.
"""
import numpy as np
from problems import EPS
from properties import matched_with_simple, nearest, require, rounding


def form_is_standard(problem, result):
    t, values = result.t, result.values
    require(t.shape == (len(values),) * 2 and np.isrealobj(t) == problem.is_real,
            "T is square, and real if A is")
    below, above, diagonal = np.diag(t, -1), np.diag(t, 1), np.diag(t)
    pairs = np.flatnonzero(below)
    require(not np.tril(t, -2 if problem.is_real else -1).any() and (np.diff(pairs) > 1).all(),
            "T is quasi-triangular")
    require((diagonal[pairs] == diagonal[pairs + 1])
            & (np.sign(below[pairs]) == -np.sign(above[pairs])), "a pair is in standard form")
    require(diagonal == (values.real if problem.is_real else values), "T's diagonal has the values")
    if problem.is_real:
        upper = np.flatnonzero(values.imag > 0)
        height = values.imag[upper]
        require(np.isin(pairs, upper), "each block of order 2 is a pair")
        # The entry below the diagonal may underflow.
        slack = 8 * EPS * abs(below[upper]) + np.ldexp(1.0, -1022 - min(problem.exponent, 0))
        require(abs(below[upper] + height * (height / above[upper])) <= slack,
                "a block has its pair's imaginary part", value=values[upper])


def subspace_keeps_the_promise(problem, result, side):
    a, t, z = (np.asarray(m, np.clongdouble) for m in (problem.a, result.t, result.z))
    if side == "left":
        a, t = a.conj().T, t.conj().T
    residuals = np.sqrt((abs(a @ z - z @ t) ** 2).sum(axis=0)).astype(float)
    require(residuals <= 10 * problem.unit_at(0) + rounding(problem, 0),
            "each column meets the bound", residual=residuals, unit=problem.unit_at(0))
    require(abs(residuals - result.residuals) <= rounding(problem, 0),
            "a reported residual is the true one", true=residuals, reported=result.residuals)
    loss = np.sqrt((abs(z.conj().T @ z - np.eye(len(t))) ** 2).sum()).astype(float)
    require(loss <= 10 * problem.n * EPS, "Z is orthonormal", loss=loss)


def eigenvalues_are_the_selected(problem, result, selected):
    """`selected` are those that `eig` gives."""
    values, lapack = result.values, problem.lapack
    require(abs(len(values) - len(selected)) <= max(result.cut.sum() // 2, result.cut.any())
            * problem.is_real,
            "T has as many eigenvalues as were selected", count=len(values), wanted=len(selected))
    for j, k in zip(*matched_with_simple(problem, selected)):
        require(abs(values - lapack.values[k]).min() <= lapack.radii[k],
                "T has each simple eigenvalue that was selected", value=selected[j])
    if lapack.are_all_simple:
        require(abs(values - selected) <= 2 * lapack.radii.max(), "they come in the same order",
                value=values, wanted=selected)
    columns, _ = matched_with_simple(problem, values)
    require(~result.cut[columns], "a simple eigenvalue is not cut", value=values[columns])
    require(len(values) < problem.n or not result.cut.any() or len(selected) < problem.n,
            "a whole spectrum has no cut cluster")
    if problem.exact is None or result.cut.any():
        return
    exact, counts = np.unique(np.round(problem.exact, 9) + 0.0, return_counts=True)
    places = nearest(exact, values)
    require(result.ill_conditioned | (abs(values - exact[places]) <= 1e-5 * problem.norm_at(0)),
            "a wrong eigenvalue is flagged", value=values)
    taken = np.bincount(places, minlength=len(exact))
    require((taken == 0) | (taken == counts), "a part of a repeated eigenvalue is cut", value=exact)
