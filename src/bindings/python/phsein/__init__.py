"""Selected eigenvalues and eigenvectors of large dense nonsymmetric matrices, real or complex.

>>> import phsein
>>> result = phsein.eig([[2, 1], [1, 2]], select="rightmost:1")
>>> result.values.round(6), result.right[:, 0].round(6)
(array([3.]), array([0.707107, 0.707107]))

Every call runs on OpenMP threads. With an mpi4py communicator as `comm` it also runs across ranks.
"""
from ._eig import eig, eigvals, schur
from ._hessenberg import eigenvectors
from ._layouts import BlockCyclic, BlockRows
from ._native import version as __version__
from ._reduction import Reduction
from ._results import (AccuracyWarning, EigResult, FrequencyResponse, ResolventNorms, SchurResult,
                       ShiftedResult)
from ._shifted import ShiftedFactorization, solve_shifted

__all__ = ["AccuracyWarning", "BlockCyclic", "BlockRows", "EigResult", "FrequencyResponse",
           "Reduction", "ResolventNorms", "SchurResult", "ShiftedFactorization", "ShiftedResult",
           "__version__", "eig", "eigenvectors", "eigvals", "schur", "solve_shifted"]
