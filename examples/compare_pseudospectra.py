#!/usr/bin/env python3
"""Times a pseudospectrum of a Gaussian matrix beside SVDs and beside Lanczos on SciPy's Schur form.

All three skip the conjugate points of a real matrix, and the reductions count. With --mpi it times
phsein on all ranks beside phsein on the first alone.
"""
import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

import phsein

Array = NDArray[Any]


def by_schur_form(a: Array, points: Array) -> Array:
    """The usual method. It stops once the Ritz value changes by less than 1e-3."""
    t, z = scipy.linalg.schur(a)
    t = np.asfortranarray(scipy.linalg.rsf2csf(t, z)[0] if np.isrealobj(a) else t)
    diagonal, norms = t.diagonal().copy(), []
    start = np.random.default_rng(0).standard_normal(2 * len(a)).view(complex)
    solve = scipy.linalg.blas.ztrsv
    for point in points:
        np.fill_diagonal(t, diagonal - point)
        q, before, ritz = start / np.linalg.norm(start), 0 * start, 0.0
        alphas: list[float] = []
        betas = [0.0]
        while True:
            w = solve(t, solve(t, q), trans=2) - betas[-1] * before
            alphas.append(np.vdot(q, w).real)
            w -= alphas[-1] * q
            last, ritz = ritz, scipy.linalg.eigvalsh_tridiagonal(alphas, betas[1:])[-1]
            if ritz - last < 1e-3 * ritz:
                break
            betas.append(float(np.linalg.norm(w)))
            q, before = w / betas[-1], q
        norms.append(np.sqrt(ritz))
    return np.array(norms)


def by_svds(a: Array, points: Array) -> Array:
    return np.array([1 / scipy.linalg.svdvals(z * np.eye(len(a)) - a)[-1] for z in points])


def timed(method: Callable[[], Array], repeats: int = 1) -> tuple[float, Array]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = method()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def compare_with_peers(a: Array, grid: Array) -> None:
    seconds, norms = timed(lambda: phsein.Reduction(a).resolvent_norm(grid))
    is_needed = np.iscomplexobj(a) | (grid.imag >= 0)
    points, norms = grid[is_needed], norms[is_needed]
    print(f"phsein, a first call {seconds:9.3g} s", flush=True)
    by_schur, theirs = timed(lambda: by_schur_form(a, points))
    print(f"Schur and Lanczos    {by_schur:9.3g} s, {by_schur / seconds:.3g} times as long")
    # The sample has the points at which the two differ most.
    sample = np.argsort(theirs / norms)[np.linspace(0, len(points) - 1, 4).astype(int)]
    svd_seconds, exact = timed(lambda: by_svds(a, points[sample]))
    svd_seconds *= len(points) / len(sample)
    print(f"SVDs, extrapolated   {svd_seconds:9.3g} s, {svd_seconds / seconds:.3g} times as long")
    errors = [abs(found[sample] / exact - 1).max() for found in (norms, theirs)]
    print("The largest errors at their points are {:.1e} for phsein, and {:.1e}".format(*errors))
    assert errors[0] < 1e-3


def compare_ranks(a: Array, grid: Array) -> None:
    from mpi4py import MPI
    world = MPI.COMM_WORLD
    together, _ = timed(lambda: phsein.Reduction(a, comm=world).resolvent_norm(grid), 5)
    if world.rank == 0:
        alone, _ = timed(lambda: phsein.Reduction(a).resolvent_norm(grid), 5)
        print(f"{alone:.3g} s on one rank, and {together:.3g} s on {world.size}: "
              f"a speed-up of {alone / together:.3g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=2000, help="the order")
    parser.add_argument("--grid", type=int, default=50, help="the points along each side")
    parser.add_argument("--complex", action="store_true", help="take a complex matrix")
    parser.add_argument("--mpi", action="store_true", help="run under mpirun")
    settings = parser.parse_args()
    n, rng = settings.n, np.random.default_rng(1)
    a = rng.normal(size=(n, 2 * n)).view(complex) if settings.complex else rng.normal(size=(n, n))
    a /= np.sqrt(n) * a.std()  # Its spectrum fills the unit disc.
    side = np.linspace(-1.2, 1.2, settings.grid)
    (compare_ranks if settings.mpi else compare_with_peers)(a, side + 1j * side[:, np.newaxis])


if __name__ == "__main__":
    main()
