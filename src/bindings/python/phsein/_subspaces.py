"""The question for an invariant subspace."""
from __future__ import annotations

import warnings
from typing import Literal, get_args

from . import _native
from ._arrays import is_complex
from ._questions import Question, Select
from ._ranks import Part, Ranks
from ._results import AccuracyWarning, SchurResult

OneSide = Literal["right", "left"]
Route = Literal["auto", "vectors", "qr"]


class SubspaceQuestion:
    """All methods are collective."""

    def __init__(self, ranks: Ranks, matrix: Part, is_pencil: bool, select: Select, side: OneSide,
                 route: Route, threads: int | None, workspace_limit: int | None) -> None:
        """Checks all that it can before the spectrum is known."""
        with ranks.agreeing():
            if is_pencil:
                raise ValueError("a Schur form is offered for a single matrix, not for a pencil")
            if not isinstance(side, str) or side not in get_args(OneSide):
                raise ValueError(f'side must be "right" or "left", not {side!r:.60}')
            if not isinstance(route, str) or route not in get_args(Route):
                raise ValueError(f'route must be "auto", "vectors" or "qr", not {route!r:.60}')
        self._ranks, self._matrix, self._route = ranks, matrix, get_args(Route).index(route)
        self._question = Question(ranks, matrix, select, side, eigenspaces=True, threads=threads,
                                  workspace_limit=workspace_limit)
        self.resources = self._question.resources

    def result(self, problem: _native.Problem) -> SchurResult:
        ranks, has_complex_entries = self._ranks, is_complex(self._matrix.local)
        found = problem.schur(ranks.handle, self._question.native(problem), self._route,
                              self.resources)
        k = len(found["values"])
        for name, rows in (("z", self._matrix.rows), ("t", k)):
            with ranks.agreeing():
                target = ranks.leading(rows).empty((rows, k), has_complex_entries)
            found[name].deliver(ranks.handle, target)
            found[name] = target.local
        if not has_complex_entries and not found["values"].imag.any():
            found["values"] = found["values"].real.copy()
        return SchurResult(**found)


def warn_if_cut(result: SchurResult) -> SchurResult:
    """A public function calls this last, since a warning may become an error on some ranks."""
    if count := result.cut.sum():
        warnings.warn(f"{count} of {len(result.cut)} eigenvalues belong to a cluster that the "
                      "selection has cut, so the subspace is not well defined: select all of it",
                      AccuracyWarning, stacklevel=3)
    return result
