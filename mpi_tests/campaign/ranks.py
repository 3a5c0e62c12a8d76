"""The ranks of a trial, and how its matrices lie on them."""
import numpy as np

import phsein


class Alone:
    """One process, without MPI."""
    rank, size, keywords = 0, 1, {}

    def draw_layout(self, rng):
        return self

    def part(self, a):
        return a

    def whole(self, local, shape, n=None):
        return local

    def gather(self, value):
        return [value]


class Together:
    """Every rank must draw from a generator in the same state."""

    def __init__(self, comm, layout=None, shares=None):
        self.comm, self.layout, self.shares = comm, layout, shares
        self.rank, self.size = comm.rank, comm.size
        self.keywords = {"comm": comm, "layout": layout}

    def draw_layout(self, rng):
        shares = np.r_[0, np.sort(rng.random(self.size - 1)), 1]
        return [Together(self.comm), Together(self.comm, phsein.BlockRows(), shares),
                self.draw_grid(rng, rng.integers(1, self.size + 1))][rng.integers(3)]

    def draw_grid(self, rng, size):
        rows = int(rng.choice([k for k in range(1, size + 1) if size % k == 0]))
        grid = rows, int(size // rows)
        return Together(self.comm, phsein.BlockCyclic(grid, tuple(rng.integers(1, 6, 2).tolist()),
                                                      source=tuple(rng.integers(grid).tolist())))

    def indices(self, shape):
        if isinstance(self.layout, phsein.BlockCyclic):
            return np.ix_(*self.layout.indices(shape, self.comm))
        ends = (0, 1) if self.layout is None else self.shares[self.rank:self.rank + 2]
        return np.ix_(np.arange(*(round(end * shape[0]) for end in ends)), np.arange(shape[1]))

    def part(self, a):
        return None if a is None else a[self.indices(a.shape)]

    def whole(self, local, shape, n=None):
        """With `n`, its rows are the leading ones of a matrix that has so many."""
        result = np.full(shape, np.nan, local.dtype)
        rows, columns = self.indices((n or shape[0], shape[1]))
        for where, entries in self.gather(((rows[rows[:, 0] < shape[0]], columns), local)):
            result[where] = entries
        return result

    def gather(self, value):
        return self.comm.allgather(value)
