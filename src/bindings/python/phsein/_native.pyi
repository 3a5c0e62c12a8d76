from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]
_Part = tuple[_Array, int, int, Any]
_Resources = tuple[int, int]
_Reports = tuple[_Array, _Array, _Array]

version: str


def take_thread_note() -> str: ...


class Vectors:
    def deliver(self, ranks: object, target: _Part, /) -> None: ...


class Question:
    def __init__(self, select: str | list[int], sides: str, eigenspaces: bool, polish: bool,
                 dual: bool, /) -> None: ...

    def check(self, ranks: object, n: int, resources: _Resources, /) -> None: ...


class Problem:
    def __init__(self, ranks: object, a: _Part, b: _Part | None, balance: bool, method: int,
                 folder: bytes, loads: bool, resources: _Resources, /) -> None: ...

    def correction(self) -> bytes: ...

    def spectrum(self) -> _Array: ...

    def ask(self, ranks: object, question: Question,
            resources: _Resources, /) -> dict[str, Any]: ...

    def schur(self, ranks: object, question: Question, route: int,
              resources: _Resources, /) -> dict[str, Any]: ...

    def solve_shifted(self, ranks: object, shifts: _Array, b: _Part, x: _Part, adjoint: bool,
                      resources: _Resources, /) -> _Reports: ...

    def resolvent_norm(self, ranks: object, points: _Array, weights: _Array, vectors: bool,
                       resources: _Resources, /) -> dict[str, Any]: ...

    def frequency_response(self, ranks: object, shifts: _Array, b: _Array, c: _Array,
                           resources: _Resources, /) -> tuple[_Array, _Reports]: ...

    def save(self, ranks: object, folder: bytes, /) -> None: ...


def eigenvectors(ranks: object, h: _Part, values: _Array, positions: list[int],
                 right: _Part | None, left: _Part | None, eigenspaces: bool, second_solve: bool,
                 resources: _Resources, /) -> dict[str, Any]: ...


def solve_shifted(ranks: object, h: _Part, shifts: _Array, b: _Part, x: _Part, adjoint: bool,
                  resources: _Resources, /) -> _Reports: ...


def redistribute(ranks: object, source: _Part, target: _Part, /) -> None: ...


class Factorization:
    def __init__(self, h: _Array, shifts: _Array, adjoint: bool,
                 resources: _Resources, /) -> None: ...

    def solve(self, b: _Array, x: _Array, /) -> _Reports: ...
