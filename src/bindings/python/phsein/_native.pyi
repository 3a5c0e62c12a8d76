from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]
_Part = tuple[_Array, int, int, Any]
_Resources = tuple[int, int]

version: str


def columns_for(select: str, n: int, is_complex: bool, /) -> int: ...


def eig(ranks: object, a: _Part, select: str, right: _Part | None, left: _Part | None,
        balance: bool, eigenspaces: bool, resources: _Resources, /) -> dict[str, _Array]: ...


def eigenvectors(ranks: object, h: _Part, values: _Array, positions: list[int],
                 right: _Part | None, left: _Part | None, eigenspaces: bool,
                 resources: _Resources, /) -> dict[str, _Array]: ...


def solve_shifted(ranks: object, h: _Part, shifts: _Array, b: _Part, x: _Part, adjoint: bool,
                  resources: _Resources, /) -> tuple[_Array, _Array]: ...


def redistribute(ranks: object, source: _Part, target: _Part, /) -> None: ...


class Factorization:
    def __init__(self, h: _Array, shifts: _Array, adjoint: bool,
                 resources: _Resources, /) -> None: ...

    def solve(self, b: _Array, x: _Array, /) -> tuple[_Array, _Array]: ...
