"""Turning what the caller passes into arrays that the library can read."""
from __future__ import annotations

import numbers
import operator
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def numbers_in(value: object, name: str) -> Array:
    """The value as an array of a numeric type. An array that is one already is not copied."""
    sparse = sys.modules.get("scipy.sparse")  # Whoever has such a matrix has imported it.
    if sparse is not None and sparse.issparse(value):
        value = getattr(value, "toarray")(order="F")
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{name} has masked entries")
    array = np.asarray(value)
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.kind != "O" or not all(isinstance(x, numbers.Number) for x in array.flat):
        raise TypeError(f"{name} must hold numbers")
    try:
        return array.astype(complex if any(np.iscomplexobj(x) for x in array.flat) else float)
    except OverflowError:
        raise ValueError(f"{name} has an entry beyond the range of float64") from None


def matrix_in(value: object, name: str) -> Array:
    array = numbers_in(value, name)
    if array.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but has the shape {array.shape}")
    return array


def list_in(value: object, name: str) -> Array:
    """A single number counts as a list of one."""
    array = np.atleast_1d(numbers_in(value, name))
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but have the shape {array.shape}")
    return array


def is_complex(*arrays: Array) -> bool:
    return any(array.dtype.kind == "c" for array in arrays)


def type_of(is_complex: bool) -> np.dtype[Any]:
    return np.dtype(complex if is_complex else float)


def by_columns(array: Array, is_complex: bool) -> Array:
    """The array with contiguous columns in double precision. It is copied only if it must be."""
    dtype = type_of(is_complex)
    if array.dtype == dtype and array.flags.aligned and array.ndim == 2:
        step, ld = array.strides
        if step == dtype.itemsize and ld >= step * len(array) and ld % step == 0:
            return array
    with np.errstate(over="ignore"):  # The library names the infinite entries that this leaves.
        return np.require(array, dtype, ["F", "A"])


def check_hessenberg(local: Array, rows: Array, columns: Array) -> None:
    """Takes the entries of H that have these rows and columns, which must be in order."""
    for first in range(0, len(columns), 128):
        band = slice(first, first + 128)
        top, bottom = np.searchsorted(rows, columns[band][[0, -1]] + 2)
        edge = local[top:bottom, band][rows[top:bottom, None] > columns[band] + 1]
        if edge.any() or local[bottom:, band].any():
            raise ValueError("h is not upper Hessenberg: it has a nonzero below its subdiagonal")


def count_of(value: Any, name: str, least: int, bound: int = 2**31) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not least <= count < bound:
        raise ValueError(f"{name} must be from {least} to {bound - 1}, not {count}")
    return count


def resources_of(threads: int | None, workspace_limit: int | None) -> tuple[int, int]:
    """Zero leaves the choice to the library."""
    return (0 if threads is None else count_of(threads, "threads", 1, 2**16),
            0 if workspace_limit is None
            else count_of(workspace_limit, "workspace_limit", 1, 2**63))
