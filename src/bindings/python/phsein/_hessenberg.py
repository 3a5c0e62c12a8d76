"""The eigenvectors of a Hessenberg matrix."""
from __future__ import annotations

from collections import defaultdict, deque
from typing import TYPE_CHECKING

import numpy as np

from . import _native
from ._arrays import Array, is_complex, list_in, resources_of
from ._layouts import Layout
from ._ranks import Ranks
from ._results import EigResult
from ._vectors import Side, result_of, sides_of, with_warnings

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def eigenvectors(h: object, values: object, side: Side = "right", *, positions: object = None,
                 comm: Intracomm | None = None, layout: Layout | None = None,
                 eigenspaces: bool = True, check_hessenberg: bool = True,
                 second_solve: bool = False, threads: int | None = None,
                 workspace_limit: int | None = None) -> EigResult:
    """Eigenvectors of an upper Hessenberg matrix, for eigenvalues that are known.

    A vector has converged if its residual is at most 10 n eps ||H||_inf. The other arguments, the
    errors and the warning are those of `eig`.

    Args:
        h: The matrix, as from scipy.linalg.hessenberg.
        values: Eigenvalues of it, accurate to rounding and in any order. Each gets a column. For a
            real matrix the second member of a conjugate pair costs nothing.
        positions: For each value, a row of the diagonal block of `h` that it belongs to. Where the
            subdiagonal has zeros, this saves work and keeps small blocks accurate.
        check_hessenberg: If False, whatever lies below the subdiagonal is ignored.
        second_solve: Whether to solve twice for each vector, as `eig` does. That doubles the time,
            and gives far more digits on a stiff or graded matrix.
    """
    with Ranks(comm, layout) as ranks:
        matrix = ranks.square(h, "h", bool(check_hessenberg))
        with ranks.agreeing():
            wanted = list_in(values, "the values").astype(complex)
            needed, order, width = _one_of_each_pair(wanted, not is_complex(matrix.local))
            selected = wanted[needed]
            if not is_complex(matrix.local):
                selected.imag = abs(selected.imag)
            rows = _positions_of(positions, len(wanted), needed)
            packed = {name: ranks.empty_rows((matrix.rows, width), is_complex(matrix.local))
                      for name in sides_of(side)}
            options = bool(eigenspaces), bool(second_solve), resources_of(threads, workspace_limit)
        found = _native.eigenvectors(ranks.handle, matrix, selected, rows, packed.get("right"),
                                     packed.get("left"), *options)
        result = result_of(ranks, found, order, packed, is_general=False)
    return with_warnings(result)


def _one_of_each_pair(values: Array, has_pairs: bool) -> tuple[Array, Array, int]:
    """Returns the indices of the values that need a solve, the place of each value in the native
    module's result, and the length of that. There a pair has two places, the upper member first.
    """
    needed, order, width = [], [], 0
    spare: defaultdict[complex, deque[int]] = defaultdict(deque)
    for index, value in enumerate(values.tolist()):
        if spare[value]:
            order.append(spare[value].popleft())
            continue
        is_pair = has_pairs and value.imag != 0
        needed.append(index)
        order.append(width + (is_pair and value.imag < 0))
        if is_pair:
            spare[value.conjugate()].append(width + (value.imag > 0))
        width += 1 + is_pair
    return np.array(needed, int), np.array(order, int), width


def _positions_of(positions: object, count: int, needed: Array) -> list[int]:
    if positions is None:
        return []
    rows = list_in(positions, "the positions")
    if len(rows) != count or (count > 0 and rows.dtype.kind not in "iu"):
        raise ValueError("positions must have an integer for each value")
    return [int(row) for row in rows[needed].astype(np.int64)]
