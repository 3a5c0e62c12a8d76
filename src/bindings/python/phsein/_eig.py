"""Eigenvalues, eigenvectors or an invariant subspace of a general matrix, in one call."""
from __future__ import annotations

from typing import TYPE_CHECKING

from ._arrays import Array
from ._layouts import Layout
from ._questions import Question, Select
from ._ranks import Ranks
from ._reduction import Method, reduced
from ._results import EigResult, SchurResult
from ._subspaces import OneSide, Route, SubspaceQuestion, warn_if_cut
from ._vectors import Side, with_warnings

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def eig(a: object, select: Select = "all", side: Side = "right", *, b: object = None,
        comm: Intracomm | None = None, layout: Layout | None = None, balance: bool = True,
        eigenspaces: bool = True, polish: bool = False, dual: bool = False,
        method: Method = "auto", threads: int | None = None,
        workspace_limit: int | None = None) -> EigResult:
    """Selected eigenvalues of a square matrix, with their eigenvectors.

    Each vector is checked against the matrix. It has converged if its residual is at most
    10 n eps ||A||_1. To ask more than one question about a matrix, use `Reduction`.

    Args:
        a: Any array-like of real or complex numbers, or a SciPy sparse matrix. It is not written.
        select: One of these texts, whose best eigenvalues come first:
            "all", "rightmost:K", "leftmost:K", "largest:K", "smallest:K", "highest:K", "lowest:K",
            "nearest:TARGET:K", "disc:CENTRE:RADIUS" or "box:RE0:RE1:IM0:IM1". A point is like
            1+2j, and a bound may be inf. Or a boolean mask or a list of indices for the spectrum.
            Or a function from the spectrum to such a mask, which is called once, on rank 0.
            A conjugate pair of a real matrix stays whole, so K may grow by one.
        side: "right", "left" or "both". Both sides also give condition numbers and estimates of
            the errors of the eigenvalues.
        b: The matrix B of the generalized problem A x = lambda B x. It may be singular. Infinite
            eigenvalues are counted, but never selected. The bound is then
            10 n eps (||A||_1 + |lambda| ||B||_1), and y^H B x takes the place of y^H x.
        comm: An mpi4py communicator, all of whose ranks must make the call.
        layout: How `a` and the vectors are spread over the ranks. Without it each rank passes the
            whole matrix, and gets whole vectors.
        balance: Whether to permute and rescale the matrix, which often helps accuracy.
        eigenspaces: Whether a repeated eigenvalue gets an orthonormal basis.
        polish: Whether to refine the simple eigenvalues and their vectors to nearly every digit.
        dual: Whether to scale the left vectors so that Y^H X = I. It needs both sides.
        method: How the eigenvalues are found: "qr", "secular", or "auto" for the faster. Where the
            secular method gives up, QR takes over.
        threads: The threads of this rank. By default OpenMP's number.
        workspace_limit: A limit in bytes on the workspace for finding the vectors.

    Raises:
        ValueError, TypeError: An argument is bad, or the matrix is not finite.
        MemoryError: Memory has run out.
        numpy.linalg.LinAlgError: The QR algorithm did not converge, or the pencil is singular.

    Warns:
        AccuracyWarning: A vector has not converged and is zero, or an eigenvalue is
            ill-conditioned or has no dual vector.
    """
    with Ranks(comm, layout) as ranks:
        matrix, b_part = ranks.pencil(a, b)
        question = Question(ranks, matrix, select, side, eigenspaces=eigenspaces, polish=polish,
                            dual=dual, threads=threads, workspace_limit=workspace_limit)
        result = question.result(
            reduced(ranks, matrix, b_part, balance, method, question.resources))
    return with_warnings(result)


def eigvals(a: object, select: Select = "all", *, b: object = None, comm: Intracomm | None = None,
            layout: Layout | None = None, balance: bool = True, polish: bool = False,
            method: Method = "auto", threads: int | None = None) -> Array:
    """Selected eigenvalues of a square matrix. The arguments and the errors are those of `eig`.

    The result is real if the matrix and all selected eigenvalues are.
    """
    with Ranks(comm, layout) as ranks:
        matrix, b_part = ranks.pencil(a, b)
        question = Question(ranks, matrix, select, None, polish=polish, threads=threads)
        return question.values(reduced(ranks, matrix, b_part, balance, method, question.resources))


def schur(a: object, select: Select = "all", side: OneSide = "right", *, b: object = None,
          comm: Intracomm | None = None, layout: Layout | None = None, balance: bool = True,
          route: Route = "auto", method: Method = "auto", threads: int | None = None,
          workspace_limit: int | None = None) -> SchurResult:
    """The invariant subspace of the selected eigenvalues, as T and Z with A Z = Z T.

    Each column has ||A z - Z t|| <= 10 n eps ||A||_1, and ||Z^H Z - I|| <= 10 n eps, even if the
    eigenvalues are defective. The arguments and the errors are those of `eig`, except:

    Args:
        side: "right", or "left" for Z^H A = T Z^H.
        b: It must be None, since a pencil has no such form.
        layout: A rank has the same rows of Z as of A, and of T those that are among the first k.
        route: "vectors" orthonormalises the eigenvectors, and "qr" reorders the full Schur form.
            "auto" takes the second where the first is less accurate than a Schur form should be.

    Raises:
        numpy.linalg.LinAlgError: A selected eigenvalue could not be swapped with an unselected
            one, or no route that was allowed has met the bound.

    Warns:
        AccuracyWarning: The selection cuts a cluster, so the subspace is not well defined.
    """
    with Ranks(comm, layout) as ranks:
        matrix = ranks.square(a, "a")
        question = SubspaceQuestion(ranks, matrix, b is not None, select, side, route, threads,
                                    workspace_limit)
        result = question.result(reduced(ranks, matrix, None, balance, method, question.resources))
    return warn_if_cut(result)
