"""The ranks of one call, and the parts of its matrices that this rank holds."""
from __future__ import annotations

import contextlib
import copy
import sys
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Array, by_columns, check_hessenberg, is_complex, matrix_in, type_of
from ._layouts import BlockCyclic, BlockRows, Layout, axes_of

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Part(NamedTuple):
    """A matrix as the native module takes it."""
    local: Array
    rows: int
    columns: int
    layout: Any


def warn_of_missing_threads(stacklevel: int) -> None:
    """Ends a call. The warning may become an error, so no rank may wait for this one after it."""
    if note := _native.take_thread_note():
        warnings.warn(f"phsein {note}", RuntimeWarning, stacklevel=stacklevel)


class Ranks:
    """With a communicator every method is collective. Without one, no method needs MPI."""

    def __init__(self, comm: Intracomm | None, layout: Layout | None) -> None:
        self.comm = comm
        self.layout = layout
        self.handle: object = None
        self.own_rows = np.arange(0)  # Those of the square matrix.

    def __enter__(self) -> Ranks:
        if self.comm is not None:
            self.handle = _mpi_module(self.comm).duplicate(self.comm.py2f())
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if self.comm is not None:
            _mpi_module(self.comm).release(self.handle)
        if error is None:
            warn_of_missing_threads(stacklevel=4)

    def again(self) -> Ranks:
        """Local. The same ranks and rows, for another call."""
        return copy.copy(self)

    def leading(self, rows: int) -> Ranks:
        """Local. The same ranks, for a matrix that has only the first rows."""
        ranks = self.again()
        ranks.own_rows = self.own_rows[self.own_rows < rows]
        return ranks

    def is_first(self) -> bool:
        """Local."""
        return self.comm is None or self.comm.Get_rank() == 0

    def from_first(self, value: Any) -> Any:
        return value if self.comm is None else self.comm.bcast(value)

    def gather(self, value: Any) -> list[Any]:
        return [value] if self.comm is None else self.comm.allgather(value)

    @contextlib.contextmanager
    def agreeing(self) -> Iterator[None]:
        """If the body raises on any rank, all raise alike, so that none is left waiting."""
        if self.comm is None:
            yield
            return
        error = None
        try:
            yield
        except (Exception, KeyboardInterrupt) as caught:
            error = caught
        # Only built-in types are sure to survive the journey.
        kind = next(base for base in (*type(error).__mro__, object)
                    if base in (ValueError, TypeError, MemoryError, KeyboardInterrupt, object))
        for failure in self.gather(error and (RuntimeError if kind is object else kind,
                                              str(error))):
            if failure:
                raise failure[0](failure[1]) from error

    def square(self, value: object, name: str, hessenberg: bool = False) -> Part:
        """Takes the matrix of the call, which sets the rows of all others."""
        with self.agreeing():
            local = matrix_in(value, name)
            own = (self._kind(), self._place(), local.shape, is_complex(local))
        kinds, places, shapes, complexes = zip(*self.gather(own))
        if len(set(kinds)) > 1:
            raise ValueError("the layout must be the same on every rank")
        heights = [shape[0] for shape, place in zip(shapes, places) if place[1] == 0]
        n = heights[0] if self.layout is None else sum(heights)
        self.own_rows = np.arange(n)
        if isinstance(self.layout, BlockRows):
            self.own_rows = np.arange(len(local)) + sum(heights[:own[1][0]])
        with self.agreeing():
            if self.layout is None and local.shape[0] != local.shape[1]:
                raise ValueError(f"{name} must be square, but has the shape {local.shape}")
            if isinstance(self.layout, BlockCyclic) and self.comm is not None:
                self.own_rows = self.layout.indices((n, n), self.comm)[0]
            part = self.part(local, name, (n, n), any(complexes))
            if hessenberg and part.local.size > 0:
                check_hessenberg(part.local, self.own_rows, self.own_columns(n))
        return part

    def pencil(self, a: object, b: object) -> tuple[Part, Part | None]:
        """As `square`, for A and an optional B. If one is complex, both become so."""
        first = self.square(a, "a")
        if not any(self.gather(b is not None)):
            return first, None
        with self.agreeing():
            if b is None:
                raise ValueError("b must be given on every rank, or on none")
            local = matrix_in(b, "b")
        are_complex = any(self.gather(is_complex(first.local, local)))
        with self.agreeing():
            shape = first.rows, first.columns
            return (self.part(first.local, "a", shape, are_complex),
                    self.part(local, "b", shape, are_complex))

    def width_of(self, local: Array) -> int:
        """The columns of the whole matrix that this is a part of."""
        widths = [width for place, width in self.gather((self._place(), local.shape[1]))
                  if place[0] == 0]
        return int(widths[0] if self.layout is None else sum(widths))

    def own_columns(self, width: int) -> Array:
        if isinstance(self.layout, BlockCyclic) and self.comm is not None:
            return self.layout.indices((0, width), self.comm)[1]
        return np.arange(width)

    def part(self, local: Array, name: str, shape: tuple[int, int], is_complex: bool) -> Part:
        """Local. Checks that the array is this rank's part of a matrix of this shape."""
        wanted = (len(self.own_rows), len(self.own_columns(shape[1])))
        if local.shape != wanted and (local.size > 0 or min(wanted) > 0):
            where = "" if self.comm is None else f" on rank {self.comm.Get_rank()}"
            raise ValueError(f"{name} must have the shape {wanted}{where}, not {local.shape}")
        fields: object = len(self.own_rows) if isinstance(self.layout, BlockRows) else None
        if isinstance(self.layout, BlockCyclic) and self.comm is not None:
            fields = axes_of(self.layout, self.comm.Get_rank())
        return Part(by_columns(local, is_complex), *shape, fields)

    def empty(self, shape: tuple[int, int], is_complex: bool) -> Part:
        """Local. A result in the caller's layout."""
        own = (len(self.own_rows), len(self.own_columns(shape[1])))
        return self.part(np.empty(own, type_of(is_complex), order="F"), "", shape, is_complex)

    def empty_rows(self, shape: tuple[int, int], is_complex: bool) -> Part:
        """Local. A result in whole rows, so that this rank can combine and reorder its columns."""
        if not isinstance(self.layout, BlockCyclic) or self.comm is None:
            return self.empty(shape, is_complex)
        rows = len(range(self.comm.Get_rank(), shape[0], self.comm.Get_size()))
        return Part(np.empty((rows, shape[1]), type_of(is_complex), order="F"), *shape, rows)

    def in_layout(self, rows: Part) -> Array:
        """Brings what `empty_rows` has laid out into the caller's layout."""
        if not isinstance(self.layout, BlockCyclic):
            return rows.local
        with self.agreeing():
            result = self.empty((rows.rows, rows.columns), is_complex(rows.local))
        _native.redistribute(self.handle, rows, result)
        return result.local

    def _kind(self) -> str:
        if not isinstance(self.layout, (BlockRows, BlockCyclic, type(None))):
            raise TypeError("layout must be phsein.BlockRows(), a phsein.BlockCyclic or None")
        if self.layout is not None and self.comm is None:
            raise ValueError("a layout needs a communicator: pass comm too")
        return type(self.layout).__name__

    def _place(self) -> tuple[int, int]:
        """This rank's row and column on the grid. All ranks of a replicated matrix share one."""
        if self.layout is None or self.comm is None:
            return 0, 0
        if isinstance(self.layout, BlockRows):
            return self.comm.Get_rank(), 0
        rows, columns = axes_of(self.layout, self.comm.Get_rank())
        return rows[2], columns[2]


def _mpi_module(comm: object) -> Any:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm):
        raise TypeError("comm must be an intracommunicator of mpi4py")
    try:
        from . import _mpi
    except ImportError as error:
        raise ImportError("comm needs a phsein that was built with MPI") from error
    if _mpi.is_open_mpi != (mpi.get_vendor()[0] == "Open MPI"):
        raise ImportError("phsein and mpi4py use different MPI libraries")
    return _mpi
