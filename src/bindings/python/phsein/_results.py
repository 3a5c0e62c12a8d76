"""What the calls return."""
from __future__ import annotations

from dataclasses import dataclass

from ._arrays import Array


class AccuracyWarning(RuntimeWarning):
    """An eigenvector has failed, or the solution of a shifted system is scaled or singular."""


@dataclass(frozen=True, eq=False)
class EigResult:
    """Eigenvalues and their vectors. Entry or column j of each array belongs to `values[j]`.

    Values and vectors are real if the matrix and all of `values` are. Across ranks each rank has
    its own part of the vectors, and all of the rest. What was not asked for is None.

    Attributes:
        values: The selected eigenvalues.
        right: The vectors x with A x = lambda x. Each has unit 2-norm, and its largest component
            is real and positive.
        left: The vectors y with y^H A = lambda y^H, scaled in the same way.
        converged: Whether the vectors meet their bound. One that does not is zero.
        residuals: ||A x - lambda x||_2, or the larger of the residuals of both sides.
        condition_numbers: With both sides, 1 / |y^H x|, or the number of the value's cluster.
        clusters: For a repeated eigenvalue the first j of those that agree with it, and else -1.
            The vectors of a cluster are an orthonormal basis, unless it is defective.
        defective: Whether the value's cluster lacks a full eigenspace.
        close_neighbour: Whether another eigenvalue is so near that the vector is poorly determined.
        spectrum: All eigenvalues, as complex numbers, if the call has computed them.
    """
    values: Array
    right: Array | None
    left: Array | None
    converged: Array
    residuals: Array
    condition_numbers: Array | None
    clusters: Array
    defective: Array
    close_neighbour: Array
    spectrum: Array | None


@dataclass(frozen=True, eq=False)
class ShiftedResult:
    """Solutions of shifted systems. Entry or column j of each array belongs to shift j.

    Attributes:
        x: The solutions. Across ranks each rank has its own part.
        exponents: Column j solves its system for 2**exponents[j] times b. That is 0 unless the true
            solution is near or beyond the ends of the range of float64.
        singular: Whether the matrix is singular. The column is then a null vector, unless b lies in
            the matrix's range.
    """
    x: Array
    exponents: Array
    singular: Array
