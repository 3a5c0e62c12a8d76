"""What must hold for every input. All numbers here refer to Problem.a, and not to its scaled copy.

The bounds are the promises of docs/accuracy.md. Where one is checked in double precision by the
library and in long double here, it gets room for the rounding errors of that check.
"""
import numpy as np
from pencils import PENCILS
from problems import EPS
from scipy.optimize import linear_sum_assignment


class Fault(Exception):
    pass


def require(condition, claim, **figures):
    """`condition` may have an entry for each eigenvalue, and so may the figures."""
    if np.all(condition):
        return
    j = np.argmin(condition)
    shown = "".join(f", {name} {np.ravel(x)[j if np.size(x) > 1 else 0]:.6g}"
                    for name, x in figures.items())
    raise Fault(f"{claim}: not so{f' in column {j}' if np.ndim(condition) else ''}{shown}")


def rounding(problem, values):
    """The error of a residual that is found in double precision."""
    least = np.ldexp(1.0, -1074 - problem.exponent) if problem.exponent < 0 else 0
    return (4 + 2 * np.sqrt(problem.n)) * EPS * (problem.norm_at(values) + abs(values)) + least


def true_residuals(problem, values, vectors):
    """The worst over the sides, for vectors of length 1. A zero vector counts as 0."""
    lengths = {side: np.linalg.norm(x, axis=0) for side, x in vectors.items()}
    return np.max([problem.residuals(values, x, side) / np.where(lengths[side], lengths[side], 1)
                   for side, x in vectors.items()], axis=0)


def vectors_keep_the_promise(problem, values, vectors, converged):
    for x in vectors.values():
        require(x.shape == (problem.n, len(values)) and np.isfinite(x).all(),
                "each value has a finite vector")
    require(converged == np.all([x.any(axis=0) for x in vectors.values()], axis=0),
            "a vector is zero if and only if it has failed", value=values)
    residuals, unit = true_residuals(problem, values, vectors), problem.unit_at(values)
    require(residuals <= 10 * unit + rounding(problem, values),
            "a nonzero vector meets the bound", value=values, residual=residuals, unit=unit)


def residuals_are_true(problem, result):
    """With H alone, that of a basis includes an allowance for rounding that may be generous."""
    values, reported = result.values, result.residuals
    true = true_residuals(problem, values, result.vectors)
    may_exceed = (result.clusters >= 0) & (result.spectrum is None)
    errors = np.where(may_exceed, true - reported, abs(true - reported))
    require(~result.converged | (errors <= rounding(problem, values)),
            "a reported residual is the true one", value=values, true=true, reported=reported)


def vectors_are_normalized(x, which):
    x = x[:, which]
    require(abs(np.linalg.norm(x, axis=0) - 1) < 1e-13, "a vector has length 1")
    require(np.where(x.imag == 0, x.real, 0).max(axis=0) > abs(x).max(axis=0) - 1e-8,
            "a largest component is real and positive")


def no_given_value_fails_needlessly(problem, values, converged):
    least = np.array([0 if good else problem.singular_values(value)[-1]
                      for value, good in zip(values, converged)])
    require(converged | (least > problem.unit_at(values)),
            "no vector fails where the SVD has a good one", value=values, least_residual=least)


def no_vector_fails_needlessly(problem, result):
    lapack = problem.lapack
    if (lapack.residuals <= problem.unit_at(lapack.values)).all():
        require(result.converged, "no vector fails where LAPACK has good ones", value=result.values)


def nearest(values, targets):
    """For each target, the place of the nearest value."""
    distances = abs(np.subtract.outer(targets, values))
    return distances.argmin(axis=1) if distances.size else np.zeros(0, int)


def worst_error(exact, found):
    """The relative one, under the best matching."""
    errors = abs(np.subtract.outer(exact, found)) / abs(exact[:, None])
    return errors[linear_sum_assignment(np.log1p(errors))].max(initial=0)


def pencil_is_as_accurate_as_qz(problem, spectrum):
    """QZ may lose eigenvalues, and then has no error to compare with."""
    theirs = problem.lapack.values
    of_qz = worst_error(problem.exact, theirs) if len(theirs) >= len(spectrum) else 0
    error = worst_error(problem.exact, spectrum)
    require(error <= max(30 * of_qz, 1e-9), "the eigenvalues are as accurate as QZ's", error=error,
            of_qz=of_qz)


def spectrum_is_right(problem, spectrum, infinite):
    require(len(spectrum) + infinite == problem.n and np.isfinite(spectrum).all(),
            "there are n eigenvalues")
    if problem.is_real:
        require(np.sort_complex(spectrum) == np.sort_complex(spectrum.conj()),
                "pairs are exact conjugates")
    require(infinite == problem.infinite, "the infinite eigenvalues are counted exactly",
            found=infinite, exact=problem.infinite)
    if problem.family in PENCILS:
        return pencil_is_as_accurate_as_qz(problem, spectrum)
    lapack = problem.lapack
    errors = abs(np.subtract.outer(lapack.values, spectrum)).min(axis=1, initial=np.inf)
    require(~lapack.is_simple | (errors < lapack.gaps / 2),
            "LAPACK's simple eigenvalues are found", value=lapack.values, error=errors)
    if problem.b is not None:
        return
    require(~lapack.is_simple | (errors <= lapack.radii), "they are as accurate as they can be",
            value=lapack.values, error=errors, allowed=lapack.radii)
    if problem.exact is not None:
        exact, counts = np.unique(np.round(problem.exact, 4) + 0.0, return_counts=True)
        require(np.bincount(nearest(exact, spectrum), minlength=len(exact)) == counts,
                "each exact eigenvalue is found as often as it occurs", value=exact, count=counts)


def trace_is_right(problem, spectrum):
    error = abs(spectrum.sum() - np.trace(problem.a))
    require(error <= 10 * np.sqrt(problem.n) * problem.unit_at(0),
            "the eigenvalues add up to the trace", error=error)


def matched_with_simple(problem, values):
    """The columns whose values are simple by LAPACK's account, and their places in that."""
    lapack = problem.lapack
    places = nearest(lapack.values, values)
    errors = abs(values[:len(places)] - lapack.values[places])
    columns = np.flatnonzero(lapack.is_simple[places] & (errors <= lapack.radii[places]))
    return columns, places[columns]


def sines(x, y):
    x, y = (z / np.linalg.norm(z, axis=0) for z in (x, y))
    return np.linalg.norm(x - y * (y.conj() * x).sum(axis=0), axis=0)


def simple_vectors_are_lapacks(problem, values, vectors, converged):
    """A vector is within its residual over the second least singular value of the true one."""
    columns, places = matched_with_simple(problem, values)
    for j, k in list(zip(columns, places))[:4]:
        if not converged[j] or problem.n == 1:
            continue
        separation = problem.singular_values(values[j])[-2]
        allowed = 4 * problem.lapack.radii[k] * np.linalg.norm(problem.b_or_identity, 2)
        for side, x in vectors.items():
            sine = sines(x[:, [j]], getattr(problem.lapack, side)[:, [k]])[0]
            require(sine * separation <= allowed, f"a simple eigenvalue has LAPACK's {side} vector",
                    value=values[j], sine=sine)


def is_independent_of_the_selection(problem, result, of_all):
    columns, places = matched_with_simple(problem, result.values)
    values = result.values[columns]
    others = nearest(of_all.values, values)
    require(abs(values - of_all.values[others]) <= problem.lapack.radii[places],
            "a simple eigenvalue does not depend on the selection", value=values)
    require(result.converged[columns] == of_all.converged[others],
            "its convergence does not depend on the selection", value=values)
    for side, x in result.vectors.items():
        both = result.converged[columns]
        angles = sines(x[:, columns[both]], of_all.vectors[side][:, others[both]])
        require(angles < 1e-5, f"its {side} vector does not depend on the selection", sine=angles)


def systems_are_solved(problem, shifts, b, result, adjoint):
    """The library has solved (2^e A - 2^e shift B) x = 2^k b."""
    x = result.x.astype(np.clongdouble)
    require(np.isfinite(x).all() and x.any(axis=0).all(), "a solution is finite and not zero")
    a, of_b = (np.asarray(m, np.clongdouble) for m in (problem.a, problem.b_or_identity))
    if adjoint:
        a, of_b, shifts = a.conj().T, of_b.conj().T, shifts.conj()
    sources = b * np.ldexp(np.longdouble(1), (result.exponents - problem.exponent).astype(np.intc))
    residuals, lengths = (np.sqrt((abs(m) ** 2).sum(axis=0))
                          for m in (a @ x - of_b @ x * shifts - sources, x))
    norm = max(np.linalg.norm(problem.a, 1), problem.norm_at(0)) + abs(shifts) * np.linalg.norm(
        problem.b_or_identity, 1)
    bound = 10 * problem.n * EPS * norm + rounding(problem, shifts)
    excused = (False if result.inaccurate is None else result.inaccurate) | (norm == 0)
    require(excused | (residuals <= bound * lengths), "a solution meets the bound", shift=shifts,
            residual=(residuals / lengths).astype(float), bound=bound)
    require(problem.b is not None or not np.any(result.inaccurate),
            "only a pencil has inaccurate solutions")
