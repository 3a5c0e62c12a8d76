#!/usr/bin/env python3
"""Times the reduction of a Gaussian matrix, and a first call of each kind of question to it."""
import argparse
import functools
import tempfile
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

import phsein

T = TypeVar("T")


def timed(name: str, call: Callable[[], T]) -> T:
    start = time.perf_counter()
    result = call()
    print(f"{name:52}{time.perf_counter() - start:8.3f} s", flush=True)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=4000, help="the order")
    n = parser.parse_args().n
    rng = np.random.default_rng(1)
    a = np.asfortranarray(rng.standard_normal((n, n)) / np.sqrt(n))
    count, some = n // 4, f"rightmost:{n // 20}"
    shifts = 1.2 * np.exp(1j * np.linspace(0.1, 3, count))
    b = np.asfortranarray(rng.standard_normal((n, count)), complex)

    reduction = timed("the reduction and the spectrum", lambda: phsein.Reduction(a))
    timed("a twentieth of the vectors", lambda: reduction.eig(some))
    timed("the same, polished", lambda: reduction.eig(some, polish=True))
    with tempfile.TemporaryDirectory() as folder:
        reduction.save(folder)
        timed("the same, unpolished, from a kept folder",
              lambda: phsein.Reduction.load(folder, a).eig(some))
    timed(f"{count} shifted solves with one b", lambda: reduction.solve_shifted(shifts, b[:, 0]))
    timed(f"{count} shifted solves with a b for each", lambda: reduction.solve_shifted(shifts, b))
    timed(f"{count} frequency responses, 4 inputs and 2 outputs",
          lambda: reduction.frequency_response(shifts, b[:, :4].real, b[:, 4:6].real.T))
    timed(f"NumPy: a real product of {n} x {n} x {2 * count}",
          functools.partial(np.matmul, a, a[:, :2 * count]))
    timed("NumPy: one shifted solve", lambda: np.linalg.solve(a - shifts[0] * np.eye(n), b[:, 0]))


if __name__ == "__main__":
    main()
