"""The questions for resolvent norms and frequency responses."""
from __future__ import annotations

import warnings

import numpy as np

from . import _native
from ._arrays import Array, by_columns, is_complex, numbers_in
from ._layouts import BlockCyclic
from ._ranks import Part, Ranks
from ._results import AccuracyWarning, FrequencyResponse, ResolventNorms


def resolvent_norms(ranks: Ranks, problem: _native.Problem, n: int, points: object, weights: object,
                    vectors: bool, resources: tuple[int, int]) -> ResolventNorms:
    """Collective."""
    with ranks.agreeing():
        given = numbers_in(points, "the points")
        arguments = by_columns(given.ravel(), True), _weights_in(weights, n), bool(vectors)
    found = problem.resolvent_norm(ranks.handle, *arguments, resources)
    for name, field in found.items():
        if not isinstance(field, _native.Vectors):
            found[name] = field.reshape(given.shape)
            continue
        with ranks.agreeing():
            target = ranks.empty((n, given.size), True)
        field.deliver(ranks.handle, target)
        has_all_points = not isinstance(ranks.layout, BlockCyclic)
        found[name] = (target.local.reshape(len(target.local), *given.shape) if has_all_points
                       else target.local)
    return ResolventNorms(**found)


def _weights_in(weights: object, n: int) -> Array:
    if weights is None:
        return np.empty(0)
    array = numbers_in(weights, "the weights")
    if array.shape != (n,):
        raise ValueError(f"the weights must have the shape {(n,)}, not {array.shape}")
    if is_complex(array):
        raise TypeError("the weights must be real")
    return by_columns(array, False)


def frequency_responses(ranks: Ranks, problem: _native.Problem, matrix: Part, shifts: object,
                        b: object, c: object, resources: tuple[int, int]) -> FrequencyResponse:
    """Collective."""
    with ranks.agreeing():
        given = numbers_in(shifts, "the shifts")
        values = by_columns(given.ravel(), True)
        inputs, outputs = _matrix_or_vector(b, "b", 1), _matrix_or_vector(c, "c", 0)
    are_complex = any(ranks.gather(is_complex(matrix.local, inputs, outputs)))
    with ranks.agreeing():
        inputs, outputs = by_columns(inputs, are_complex), by_columns(outputs, are_complex)
    entries, (_, singular, inaccurate) = problem.frequency_response(ranks.handle, values, inputs,
                                                                    outputs, resources)
    transposed = entries.reshape(*given.shape, inputs.shape[1], len(outputs))
    return FrequencyResponse(transposed.swapaxes(-1, -2), singular.reshape(given.shape),
                             inaccurate.reshape(given.shape))


def _matrix_or_vector(value: object, name: str, missing_axis: int) -> Array:
    array = numbers_in(value, name)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be a vector or a matrix, but has the shape {array.shape}")
    return array if array.ndim == 2 else np.expand_dims(array, missing_axis)


def warn_of_flags(result: ResolventNorms | FrequencyResponse, what: str) -> None:
    """A public function calls this last, since a warning may become an error on some ranks."""
    if count := np.sum(result.singular | result.inaccurate):
        warnings.warn(f"{count} of {result.singular.size} {what} are singular to working precision "
                      "or inaccurate: full_output=True tells which", AccuracyWarning, stacklevel=3)
