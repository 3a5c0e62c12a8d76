"""One question to a reduced matrix: which eigenvalues, and what about them."""
from __future__ import annotations

from typing import Any, Callable, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, is_complex, resources_of
from ._ranks import Part, Ranks
from ._results import EigResult
from ._vectors import Side, result_of, sides_of

Select = Union[str, ArrayLike, Callable[[Array], ArrayLike]]


class Question:
    """All methods are collective."""

    def __init__(self, ranks: Ranks, matrix: Part, select: Select, side: Side | None, *,
                 eigenspaces: bool = False, polish: bool = False, dual: bool = False,
                 threads: int | None = None, workspace_limit: int | None = None) -> None:
        """Checks all that it can before the spectrum is known. No side means no vectors."""
        self._ranks, self._matrix, self._select = ranks, matrix, select
        with ranks.agreeing():
            self._sides = [] if side is None else sides_of(side)
            self._dual = bool(dual)
            if self._dual and side != "both":
                raise ValueError('dual=True needs side="both"')
            self._options = side or "", bool(eigenspaces), bool(polish), self._dual
            self.resources = resources_of(threads, workspace_limit)
            if not isinstance(select, str) and not callable(select):
                _array_of_choices(select)
            try:
                self._native = _native.Question(select if isinstance(select, str) else [],
                                                *self._options)
            except ValueError as error:
                raise ValueError(f"select={select!r}: {error}") from None
        if len(set(ranks.gather(callable(select)))) > 1:
            raise ValueError("select must be a function on every rank, or on none")
        self._native.check(ranks.handle, matrix.rows, self.resources)

    def values(self, problem: _native.Problem) -> Array:
        values: Array = self._ask(problem)["values"]
        return values if is_complex(self._matrix.local) or values.imag.any() else values.real.copy()

    def result(self, problem: _native.Problem) -> EigResult:
        found = self._ask(problem)
        shape = self._matrix.rows, len(found["values"])
        packed = {}
        for name in self._sides:
            with self._ranks.agreeing():
                packed[name] = self._ranks.empty_rows(shape, is_complex(self._matrix.local))
            found[name].deliver(self._ranks.handle, packed[name])
        return result_of(self._ranks, found, np.arange(shape[1]), packed, is_general=True,
                         is_dual=self._dual)

    def _ask(self, problem: _native.Problem) -> dict[str, Any]:
        return problem.ask(self._ranks.handle, self.native(problem), self.resources)

    def native(self, problem: _native.Problem) -> _native.Question:
        """A mask or a function becomes a list of indices."""
        question, select = self._native, self._select
        if not isinstance(select, str):
            with self._ranks.agreeing():
                spectrum, indices = problem.spectrum(), []
                if not callable(select):
                    indices = _indices_of(select, len(spectrum))
                elif self._ranks.is_first():
                    indices = _indices_of(select(spectrum), len(spectrum))
            if callable(select):
                indices = self._ranks.from_first(indices)
            question = _native.Question(indices, *self._options)
        return question


def _array_of_choices(select: object) -> Array:
    choices = np.asarray(select)
    if len(getattr(select, "shape", choices.shape)) == 2:
        raise TypeError("select must be a text, indices, a mask or a function, but is a matrix. "
                        "For the generalized problem, write eig(a, b=b) or eigvals(a, b=b)")
    if choices.ndim != 1 or (choices.dtype.kind not in "biu" and choices.size > 0):
        raise TypeError('select must be a string such as "rightmost:10", a list of indices, a '
                        f"boolean mask or a function that returns one, not {select!r:.60}")
    return choices


def _indices_of(select: object, count: int) -> list[int]:
    choices = _array_of_choices(select)
    if choices.dtype.kind == "b":
        if len(choices) != count:
            raise ValueError(f"the mask has {len(choices)} entries for {count} eigenvalues")
        choices = np.flatnonzero(choices)
    if choices.size > 0 and not -count <= int(choices.min()) <= int(choices.max()) < count:
        raise ValueError(f"select has an index outside the spectrum of {count} eigenvalues")
    return [index % count for index in choices.tolist()]
