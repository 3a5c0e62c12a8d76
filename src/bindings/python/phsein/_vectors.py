"""Turning what the native module has found into an EigResult."""
from __future__ import annotations

import warnings
from typing import Any, Literal

import numpy as np

from ._arrays import Array, is_complex
from ._ranks import Part, Ranks
from ._results import AccuracyWarning, EigResult

Side = Literal["right", "left", "both"]


def sides_of(side: Side) -> list[str]:
    if side not in ("right", "left", "both"):
        raise ValueError(f'side must be "right", "left" or "both", not {side!r}')
    return ["right", "left"] if side == "both" else [side]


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


def result_of(ranks: Ranks, found: dict[str, Any], order: Array, packed: dict[str, Part], *,
              is_general: bool, is_dual: bool = False) -> EigResult:
    """`packed` has the vectors by side, and is emptied. Only a general matrix has a spectrum."""
    vectors = {}
    for name in list(packed):
        with ranks.agreeing():
            rows = packed.pop(name)
            rows = rows._replace(local=_unpacked(rows.local, found["values"], order),
                                 columns=len(order))
        vectors[name] = ranks.in_layout(rows)
    has_both = len(vectors) == 2
    labels = found["clusters"][order]
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    values = found["values"][order]
    residuals = np.max([found[f"{name}_residuals"][order] for name in vectors], axis=0)
    with np.errstate(all="ignore"):
        norms = found["norm"] + abs(values * found["norm_of_b"])
        relative = residuals / np.fmin(norms, np.finfo(float).max)
    return EigResult(
        values=values if is_complex(*vectors.values()) else values.real.copy(),
        right=vectors.get("right"),
        left=vectors.get("left"),
        converged=np.all([found[f"{name}_converged"][order] for name in vectors], axis=0),
        residuals=residuals,
        condition_numbers=found["condition_numbers"][order] if has_both else None,
        clusters=np.where(labels < 0, -1, first[inverse]),
        defective=found["defective"][order],
        close_neighbour=found["close_neighbour"][order],
        spectrum=found["spectrum"] if is_general else None,
        error_estimates=found["error_estimates"][order] if is_general and has_both else None,
        ill_conditioned=found["ill_conditioned"][order] if is_general else None,
        dual=found["dual"][order] if is_dual else None,
        infinite=found["infinite"],
        cut=found["cut"][order],
        routes={name: np.array(found[f"{name}_routes"], str)[order] for name in vectors},
        second_reduction=found["second_reduction"],
        method=found["method"],
        relative_residuals=np.where(residuals == 0, 0, relative))


def with_warnings(result: EigResult) -> EigResult:
    """A public function calls this last, since a warning may become an error on some ranks."""
    for flags, is_bad, trouble in (
            (result.converged, False, "have a vector that did not converge, and is zero"),
            (result.ill_conditioned, True, "are ill-conditioned: they may be wrong by more than "
             "1e-6 of the spectral radius"),
            (result.dual, False, "have no dual vector, since they are defective or nearly so"),
            (None if result.dual is None else result.cut, True, "belong to a cluster that the "
             "selection has cut, so X Y^H is not its spectral projector: select all of it")):
        if flags is not None and (count := np.sum(flags == is_bad)):
            warnings.warn(f"{count} of {len(flags)} eigenvalues {trouble}", AccuracyWarning,
                          stacklevel=3)
    return result
