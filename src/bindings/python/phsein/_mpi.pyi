is_open_mpi: bool


def duplicate(handle: int, /) -> object: ...


def release(ranks: object, /) -> None: ...
