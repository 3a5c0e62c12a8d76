"""Eigenvalues and eigenvectors."""
from __future__ import annotations

import warnings
from collections import defaultdict, deque
from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _native
from ._arrays import Array, is_complex, list_in, resources_of
from ._layouts import Layout
from ._ranks import Part, Ranks
from ._results import AccuracyWarning, EigResult

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Side = Literal["right", "left", "both"]


def eig(a: object, select: str = "all", side: Side = "right", *, comm: Intracomm | None = None,
        layout: Layout | None = None, balance: bool = True, eigenspaces: bool = True,
        threads: int | None = None, workspace_limit: int | None = None) -> EigResult:
    """Selected eigenvalues of a square matrix, with their eigenvectors.

    Each vector is checked against the matrix. It has converged if its residual is at most
    10 n eps ||A||_1.

    Args:
        a: Any array-like of real or complex numbers, or a SciPy sparse matrix. It is not written.
        select: "all", "rightmost:K", "leftmost:K", "largest:K", "smallest:K" or
            "nearest:TARGET:K", with a target like 1+2j. The best come first. For a real matrix K
            grows by one rather than split a conjugate pair.
        side: "right", "left" or "both". Both sides also give condition numbers.
        comm: An mpi4py communicator, all of whose ranks must make the call.
        layout: How `a` and the vectors are spread over the ranks. Without it each rank passes the
            whole matrix, and gets whole vectors.
        balance: Whether to permute and rescale the matrix, which often helps accuracy.
        eigenspaces: Whether a repeated eigenvalue gets an orthonormal basis.
        threads: The threads of this rank. By default OpenMP's number.
        workspace_limit: A limit in bytes on the workspace for finding the vectors.

    Raises:
        ValueError, TypeError: An argument is bad, or the matrix is not finite.
        MemoryError: Memory has run out.
        numpy.linalg.LinAlgError: The QR algorithm did not converge.

    Warns:
        AccuracyWarning: A vector has not converged, and is zero.
    """
    with Ranks(comm, layout) as ranks:
        matrix = ranks.square(a, "a")
        with ranks.agreeing():
            right, left = _room_for_vectors(ranks, matrix, side, _columns_for(select, matrix))
            options = bool(balance), bool(eigenspaces), resources_of(threads, workspace_limit)
        found = _native.eig(ranks.handle, matrix, select, right, left, *options)
        order = np.arange(len(found["values"]))
        return _result_of(ranks, found, order, right, left, found["spectrum"])


def eigvals(a: object, select: str = "all", *, comm: Intracomm | None = None,
            layout: Layout | None = None, balance: bool = True,
            threads: int | None = None) -> Array:
    """Selected eigenvalues of a square matrix. The arguments and the errors are those of `eig`.

    The result is real if the matrix and all selected eigenvalues are.
    """
    with Ranks(comm, layout) as ranks:
        matrix = ranks.square(a, "a")
        with ranks.agreeing():
            _columns_for(select, matrix)
            options = bool(balance), False, resources_of(threads, None)
        values = _native.eig(ranks.handle, matrix, select, None, None, *options)["values"]
    return values if is_complex(matrix.local) or values.imag.any() else values.real.copy()


def eigenvectors(h: object, values: object, side: Side = "right", *, positions: object = None,
                 comm: Intracomm | None = None, layout: Layout | None = None,
                 eigenspaces: bool = True, check_hessenberg: bool = True,
                 threads: int | None = None, workspace_limit: int | None = None) -> EigResult:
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
            right, left = _room_for_vectors(ranks, matrix, side, width)
            options = bool(eigenspaces), resources_of(threads, workspace_limit)
        found = _native.eigenvectors(ranks.handle, matrix, selected, rows, right, left, *options)
        return _result_of(ranks, found, order, right, left, None)


def _columns_for(select: str, matrix: Part) -> int:
    if not isinstance(select, str):
        raise TypeError(f'select must be a string such as "rightmost:10", not {select!r}')
    try:
        return _native.columns_for(select, matrix.rows, is_complex(matrix.local))
    except ValueError as error:
        raise ValueError(f"select={select!r}: {error}") from None


def _room_for_vectors(ranks: Ranks, matrix: Part, side: Side,
                      width: int) -> tuple[Part | None, Part | None]:
    if side not in ("right", "left", "both"):
        raise ValueError(f'side must be "right", "left" or "both", not {side!r}')
    right, left = (ranks.empty_rows((matrix.rows, width), is_complex(matrix.local))
                   if side in (one_side, "both") else None for one_side in ("right", "left"))
    return right, left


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


def _unpacked(packed: Array, values: Array, order: Array) -> Array:
    """The vectors of values[order]. For a real matrix the two columns of a pair hold the real and
    the imaginary part of its upper member's vector.
    """
    signs = np.sign(values.imag[order]).astype(int)
    if is_complex(packed) or not signs.any():
        is_whole = np.array_equal(order, np.arange(packed.shape[1]))
        return packed if is_whole else np.asfortranarray(packed[:, order])
    vectors = np.empty((len(packed), len(order)), complex, order="F")
    vectors.real = packed[:, order - (signs < 0)]
    vectors.imag = packed[:, order + (signs > 0)]
    vectors.imag *= signs
    return vectors


def _result_of(ranks: Ranks, found: dict[str, Array], order: Array, right: Part | None,
               left: Part | None, spectrum: Array | None) -> EigResult:
    vectors = {}
    for name, packed in ("right", right), ("left", left):
        if packed is not None:
            with ranks.agreeing():
                local = _unpacked(packed.local, found["values"], order)
            vectors[name] = ranks.in_layout(packed._replace(local=local, columns=len(order)))
    converged = np.all([found[f"{name}_converged"][order] for name in vectors], axis=0)
    if not converged.all():
        warnings.warn(f"{np.sum(~converged)} of {len(order)} eigenvalues have a vector that did "
                      "not converge, and is zero", AccuracyWarning, stacklevel=3)
    labels = found["clusters"][order]
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    values = found["values"][order]
    return EigResult(
        values=values if is_complex(*vectors.values()) else values.real.copy(),
        right=vectors.get("right"),
        left=vectors.get("left"),
        converged=converged,
        residuals=np.max([found[f"{name}_residuals"][order] for name in vectors], axis=0),
        condition_numbers=found["condition_numbers"][order] if len(vectors) == 2 else None,
        clusters=np.where(labels < 0, -1, first[inverse]),
        defective=found["defective"][order],
        close_neighbour=found["close_neighbour"][order],
        spectrum=spectrum)
