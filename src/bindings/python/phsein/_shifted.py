"""Shifted Hessenberg systems."""
from __future__ import annotations

import threading
import warnings
from typing import TYPE_CHECKING

import numpy as np

from . import _native
from ._arrays import Array, by_columns, is_complex, list_in, numbers_in, resources_of
from ._layouts import Layout
from ._ranks import Part, Ranks, warn_of_missing_threads
from ._results import AccuracyWarning, ShiftedResult

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def solve_shifted(h: object, shifts: object, b: object, *, adjoint: bool = False,
                  comm: Intracomm | None = None, layout: Layout | None = None,
                  check_hessenberg: bool = True, threads: int | None = None,
                  workspace_limit: int | None = None) -> ShiftedResult:
    """Solves (H - shifts[j] I) x_j = b_j for each j, without overflow.

    The solutions are real if all of `h`, `shifts` and `b` are. The other arguments and the errors
    are those of `eigenvectors`.

    Args:
        h: An upper Hessenberg matrix.
        shifts: A list of numbers.
        b: A matrix with a column for each shift, or one vector for all. With a layout it is this
            rank's part; of a vector, that is the rows which this rank has of `h`.
        adjoint: Whether to solve with the conjugate transpose of H - shift I instead.

    Warns:
        AccuracyWarning: A system is singular, or its solution had to be scaled.
    """
    with Ranks(comm, layout) as ranks:
        matrix = ranks.square(h, "h", bool(check_hessenberg))
        with ranks.agreeing():
            values = list_in(shifts, "the shifts")
            options = bool(adjoint), resources_of(threads, workspace_limit)
        sources, x = sources_and_solutions(ranks, matrix, values, b)
        with ranks.agreeing():
            values = by_columns(values, is_complex(x.local))
        reports = _native.solve_shifted(ranks.handle, matrix, values, sources, x, *options)
    return shifted_result_of(x.local, *reports)


class ShiftedFactorization:
    """The factors of H - shift I for many shifts, which make each later solve cheaper.

    The arguments are those of `solve_shifted`. It works on one process. An `h` that needs no
    conversion is not copied, and must not change while the factorization is in use.
    """

    def __init__(self, h: object, shifts: object, *, adjoint: bool = False,
                 check_hessenberg: bool = True, threads: int | None = None,
                 workspace_limit: int | None = None) -> None:
        self._ranks = Ranks(None, None)
        self._matrix = self._ranks.square(h, "h", bool(check_hessenberg))
        self._shifts = list_in(shifts, "the shifts").copy()
        self._options = bool(adjoint), resources_of(threads, workspace_limit)
        self._lock = threading.Lock()
        self._factors: dict[bool, _native.Factorization] = {}
        self._factors_for(is_complex(self._matrix.local, self._shifts))
        warn_of_missing_threads(stacklevel=3)

    def solve(self, b: object) -> ShiftedResult:
        """As `solve_shifted`. The first complex `b` of real systems takes a second factorization.

        Threads that call it at once take turns.
        """
        sources, x = sources_and_solutions(self._ranks, self._matrix, self._shifts, b)
        with self._lock:
            reports = self._factors_for(is_complex(x.local)).solve(sources.local, x.local)
        warn_of_missing_threads(stacklevel=3)
        return shifted_result_of(x.local, *reports)

    def _factors_for(self, is_complex: bool) -> _native.Factorization:
        if is_complex not in self._factors:
            self._factors[is_complex] = _native.Factorization(
                self._matrix.local, by_columns(self._shifts, is_complex), *self._options)
        return self._factors[is_complex]


def sources_and_solutions(ranks: Ranks, matrix: Part, shifts: Array,
                          b: object) -> tuple[Part, Part]:
    with ranks.agreeing():
        local = numbers_in(b, "b")
        if local.ndim == 1:
            local = local[:, np.newaxis][:, ranks.own_columns(1)]
        if local.ndim != 2:
            raise ValueError(f"b must be a vector or a matrix, but has the shape {local.shape}")
    width = ranks.width_of(local)
    are_complex = any(ranks.gather(is_complex(matrix.local, shifts, local)))
    with ranks.agreeing():
        return (ranks.part(local, "b", (matrix.rows, width), are_complex),
                ranks.empty((matrix.rows, len(shifts)), are_complex))


def shifted_result_of(x: Array, exponents: Array, singular: Array,
                      inaccurate: Array) -> ShiftedResult:
    if singular.any() or exponents.any():
        warnings.warn(f"{np.sum(singular | (exponents != 0))} of {len(singular)} systems are "
                      "singular or have a scaled solution: see .singular and .exponents",
                      AccuracyWarning, stacklevel=3)
    if inaccurate.any():
        warnings.warn(f"{inaccurate.sum()} of {len(singular)} solutions have a large residual: see "
                      ".inaccurate", AccuracyWarning, stacklevel=3)
    return ShiftedResult(x, exponents, singular, inaccurate)
