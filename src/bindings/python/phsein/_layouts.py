"""How a matrix is spread over the ranks of a communicator."""
from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Union

import numpy as np

from ._arrays import Array, count_of

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@dataclass(frozen=True)
class BlockRows:
    """Each rank holds the next rows, in the order of the ranks.

    A rank has as many rows as its array has, which may be none. Results have the same rows.
    """


@dataclass(frozen=True)
class BlockCyclic:
    """ScaLAPACK's layout, in which blocks are dealt out in turn over a grid of ranks.

    Each argument is a pair, for the rows and then for the columns.

    Attributes:
        grid: The size of the grid. Further ranks hold nothing, but must still call.
        block: The size of a block.
        place: This rank's place on the grid, or (-1, -1) if it has none. By default the ranks fill
            the grid row by row.
        source: The place of the rank that holds the first block.
    """
    grid: tuple[int, int]
    block: tuple[int, int] = (64, 64)
    place: tuple[int, int] | None = None
    source: tuple[int, int] = (0, 0)

    def indices(self, shape: tuple[int, int], comm: Intracomm) -> tuple[Array, Array]:
        """The rows and the columns that this rank holds of a matrix of this shape.

        Its part of a whole matrix is `a[numpy.ix_(*layout.indices(a.shape, comm))]`.
        """
        rows, columns = (
            np.flatnonzero((np.arange(extent) // block + source) % ranks == place)
            for extent, (block, ranks, place, source) in zip(shape, axes_of(self, comm.Get_rank())))
        return rows, columns


Layout = Union[BlockRows, BlockCyclic]
Axis = tuple[int, int, int, int]


def axes_of(layout: BlockCyclic, rank: int) -> tuple[Axis, Axis]:
    """For each axis: its block size, its ranks, this rank's place, and the first block's."""
    def pair(value: object, name: str, least: int) -> tuple[int, int]:
        if not isinstance(value, (tuple, list)) or len(value) != 2:
            raise TypeError(f"the layout's {name} must be a pair of integers")
        first, second = (count_of(item, f"the layout's {name}", least) for item in value)
        return first, second

    grid = pair(layout.grid, "grid", 1)
    place = divmod(rank, grid[1]) if rank < grid[0] * grid[1] else (-1, -1)
    if layout.place is not None:
        place = pair(layout.place, "place", -1)
    if min(place) < 0:
        place = (-1, -1)
    rows, columns = zip(pair(layout.block, "block", 1), grid, place,
                        pair(layout.source, "source", 0))
    return rows, columns
