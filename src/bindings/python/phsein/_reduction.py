"""A matrix that is reduced once and then asked many questions."""
from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Literal, Union, get_args, overload

from . import _native
from ._arrays import Array, by_columns, is_complex, list_in, resources_of
from ._layouts import Layout
from ._questions import Question, Select
from ._ranks import Part, Ranks
from ._resolvent import frequency_responses, resolvent_norms, warn_of_flags
from ._results import EigResult, FrequencyResponse, ResolventNorms, SchurResult, ShiftedResult
from ._shifted import shifted_result_of, sources_and_solutions
from ._subspaces import OneSide, Route, SubspaceQuestion, warn_if_cut
from ._vectors import Side, with_warnings

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Folder = Union[str, "os.PathLike[str]"]
Method = Literal["auto", "qr", "secular"]


class Reduction:
    """The Hessenberg form and the spectrum of a square matrix, which are nine tenths of a job.

    It holds n^2 numbers, which the ranks share, and it keeps `a` alive to check each answer against
    it. An `a` that needs no conversion is not copied, and must not change meanwhile. With `comm`
    all ranks must call each method, and `comm` must stay valid. With `b` all of this holds for both
    matrices, and the object holds 2 n^2 numbers.

    The arguments and the errors are those of `phsein.eig`, and one more:

    Args:
        keep: A folder, as for the command's --keep. Each step is loaded from there if an earlier
            run has stored it, and is otherwise stored as soon as it is done.
    """

    def __init__(self, a: object, b: object = None, *, comm: Intracomm | None = None,
                 layout: Layout | None = None, balance: bool = True, keep: Folder | None = None,
                 method: Method = "auto", threads: int | None = None) -> None:
        self._start(a, b, Ranks(comm, layout), balance, method, keep, False, threads)

    @classmethod
    def load(cls, folder: Folder, a: object, b: object = None, *, comm: Intracomm | None = None,
             layout: Layout | None = None, threads: int | None = None) -> Reduction:
        """Reads what `save`, `keep` or the command has stored for `a`, on any number of ranks.

        Raises:
            ValueError: The folder has no reduction, has that of another matrix, or is damaged.
        """
        reduction = cls.__new__(cls)
        reduction._start(a, b, Ranks(comm, layout), True, "auto", folder, True, threads)
        return reduction

    def _start(self, a: object, b: object, ranks: Ranks, balance: bool, method: Method,
               folder: Folder | None, loads: bool, threads: int | None) -> None:
        self._ranks, self._threads = ranks, threads
        with ranks:
            self._matrix, b_part = ranks.pencil(a, b)
            with ranks.agreeing():
                resources = resources_of(threads, None)
                name = b"" if folder is None and not loads else _name_of(folder)
            self._problem = reduced(ranks, self._matrix, b_part, balance, method, resources, name,
                                    loads)
        self._kind = "matrix" if b is None else "pencil"
        self._spectrum = self._problem.spectrum()
        self._spectrum.flags.writeable = False
        if note := os.fsdecode(self._problem.correction()):
            warnings.warn(note, RuntimeWarning, stacklevel=3)

    @property
    def spectrum(self) -> Array:
        """All finite eigenvalues, as complex numbers. Masks and indices refer to this."""
        return self._spectrum

    @property
    def infinite(self) -> int:
        """How many infinite eigenvalues a pencil has."""
        return self._matrix.rows - len(self._spectrum)

    def eig(self, select: Select = "all", side: Side = "right", *, eigenspaces: bool = True,
            polish: bool = False, dual: bool = False, threads: int | None = None,
            workspace_limit: int | None = None) -> EigResult:
        """As `phsein.eig`. The threads default to those of the constructor."""
        with self._ranks.again() as ranks:
            result = Question(
                ranks, self._matrix, select, side, eigenspaces=eigenspaces, polish=polish,
                dual=dual, threads=self._threads if threads is None else threads,
                workspace_limit=workspace_limit).result(self._problem)
        return with_warnings(result)

    def schur(self, select: Select = "all", side: OneSide = "right", *, route: Route = "auto",
              threads: int | None = None, workspace_limit: int | None = None) -> SchurResult:
        """As `phsein.schur`."""
        with self._ranks.again() as ranks:
            result = SubspaceQuestion(
                ranks, self._matrix, self._kind == "pencil", select, side, route,
                self._threads if threads is None else threads,
                workspace_limit).result(self._problem)
        return warn_if_cut(result)

    def solve_shifted(self, shifts: object, b: object, *, adjoint: bool = False,
                      threads: int | None = None,
                      workspace_limit: int | None = None) -> ShiftedResult:
        """As `phsein.solve_shifted`, but for (A - shifts[j] I) x_j = b_j with the general A.

        For a pencil, its B takes the place of I.
        """
        with self._ranks.again() as ranks:
            with ranks.agreeing():
                values = list_in(shifts, "the shifts")
                options = bool(adjoint), self._resources(threads, workspace_limit)
            sources, x = sources_and_solutions(ranks, self._matrix, values, b)
            with ranks.agreeing():
                values = by_columns(values, is_complex(x.local))
            reports = self._problem.solve_shifted(ranks.handle, values, sources, x, *options)
        return shifted_result_of(x.local, *reports)

    @overload
    def resolvent_norm(self, points: object, *, weights: object = None,
                       vectors: Literal[False] = False, full_output: Literal[False] = False,
                       threads: int | None = None, workspace_limit: int | None = None) -> Array: ...

    @overload
    def resolvent_norm(self, points: object, *, weights: object = None, vectors: Literal[True],
                       full_output: bool = False, threads: int | None = None,
                       workspace_limit: int | None = None) -> ResolventNorms: ...

    @overload
    def resolvent_norm(self, points: object, *, weights: object = None, vectors: bool = False,
                       full_output: Literal[True], threads: int | None = None,
                       workspace_limit: int | None = None) -> ResolventNorms: ...

    def resolvent_norm(self, points: object, *, weights: object = None, vectors: bool = False,
                       full_output: bool = False, threads: int | None = None,
                       workspace_limit: int | None = None) -> Array | ResolventNorms:
        """||(z I - A)^-1||_2, or ||(z B - A)^-1 B||_2, to 1e-3, in the shape of the points.

        Weights, a pencil or a rescaled A take another reduction, which is kept until a call has
        other weights. Across ranks every rank passes all points and weights, and gets all norms.

        Args:
            points: A number, or an array of any shape.
            weights: The n positive numbers of an energy norm, ||x||^2 = sum(weights * |x|^2).
            vectors: Whether to return a `ResolventNorms` with the optimal forcing and response.
            full_output: Whether to return one for its flags, which then take the warning's place.

        Warns:
            AccuracyWarning: A point is an eigenvalue to working precision, or a norm is inaccurate.
        """
        with self._ranks.again() as ranks:
            with ranks.agreeing():
                resources, has_flags = self._resources(threads, workspace_limit), bool(full_output)
            result = resolvent_norms(ranks, self._problem, self._matrix.rows, points, weights,
                                     vectors, resources)
        if not has_flags:
            warn_of_flags(result, "points")
        return result if has_flags or vectors else result.norms

    @overload
    def frequency_response(self, shifts: object, b: object, c: object, *,
                           full_output: Literal[False] = False, threads: int | None = None,
                           workspace_limit: int | None = None) -> Array: ...

    @overload
    def frequency_response(self, shifts: object, b: object, c: object, *,
                           full_output: Literal[True], threads: int | None = None,
                           workspace_limit: int | None = None) -> FrequencyResponse: ...

    def frequency_response(self, shifts: object, b: object, c: object, *, full_output: bool = False,
                           threads: int | None = None,
                           workspace_limit: int | None = None) -> Array | FrequencyResponse:
        """c (s I - A)^-1 b for each shift s, in an array of shape (shifts, outputs, inputs).

        For a pencil, its B takes the place of I. Across ranks every rank passes all of the three
        arguments, whatever the layout of A, and gets the whole result.

        Args:
            shifts: Such as 1j * frequencies. Their shape leads that of the result.
            b: A matrix with a column for each input, or one vector.
            c: A matrix with a row for each output, or one vector. It is not conjugated.
            full_output: Whether to return a `FrequencyResponse`, whose flags take the warning's
                place.

        Warns:
            AccuracyWarning: A shift is on a pole, or a value is inaccurate or out of range.
        """
        with self._ranks.again() as ranks:
            with ranks.agreeing():
                resources, has_flags = self._resources(threads, workspace_limit), bool(full_output)
            result = frequency_responses(ranks, self._problem, self._matrix, shifts, b, c,
                                         resources)
        if has_flags:
            return result
        warn_of_flags(result, "shifts")
        return result.values

    def save(self, folder: Folder) -> None:
        """Stores the reduction and the spectrum, but not the matrix itself.

        Raises:
            ValueError: The folder has anything but this matrix's reduction, or cannot be written.
        """
        with self._ranks.again() as ranks:
            with ranks.agreeing():
                name = _name_of(folder)
            self._problem.save(ranks.handle, name)

    def _resources(self, threads: int | None, workspace_limit: int | None) -> tuple[int, int]:
        return resources_of(self._threads if threads is None else threads, workspace_limit)

    def __repr__(self) -> str:
        kind = "complex" if is_complex(self._matrix.local) else "real"
        return f"<phsein.Reduction of a {kind} {self._kind} of order {self._matrix.rows}>"


def reduced(ranks: Ranks, a: Part, b: Part | None, balance: bool, method: Method,
            resources: tuple[int, int], folder: bytes = b"",
            loads: bool = False) -> _native.Problem:
    with ranks.agreeing():
        balances = bool(balance)
        if not isinstance(method, str) or method not in get_args(Method):
            raise ValueError(f'method must be "auto", "qr" or "secular", not {method!r:.60}')
    return _native.Problem(ranks.handle, a, b, balances, get_args(Method).index(method), folder,
                           loads, resources)


def _name_of(folder: Folder | None) -> bytes:
    name = b"" if folder is None else os.fsencode(folder)
    if not name or b"\0" in name:
        raise ValueError(f"{folder!r} is no name of a folder")
    return name
