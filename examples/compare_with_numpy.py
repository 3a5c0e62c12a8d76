#!/usr/bin/env python3
"""Times phsein.eig beside numpy.linalg.eig and scipy.linalg.eig, on Gaussian matrices.

The methods take turns in one process, so phsein meets the threads that NumPy's BLAS leaves behind.
"""
import argparse
import ctypes
import os
import platform
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.linalg

import phsein


def measure(n: int, count: int, repeats: int) -> dict[str, float]:
    """The median seconds for one of `count` matrices. NumPy takes them all in one call. It and
    SciPy can only find all vectors.
    """
    stack = np.random.default_rng(1).standard_normal((count, n, n))
    some = f"rightmost:{max(n // 20, 1)}"
    methods: dict[str, Callable[[], object]] = {
        "numpy.linalg.eig": lambda: np.linalg.eig(stack),
        "phsein, 5 % of the vectors": lambda: [phsein.eig(a, some) for a in stack],
        "scipy.linalg.eig": lambda: [scipy.linalg.eig(a) for a in stack],
        "phsein, all vectors": lambda: [phsein.eig(a) for a in stack]}
    seconds: dict[str, list[float]] = {name: [] for name in sorted(methods, key=is_ours)}
    for _ in range(repeats):
        for name, method in methods.items():
            start = time.perf_counter()
            method()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) / count for name, times in seconds.items()}


def is_ours(name: str) -> bool:
    return name.startswith("phsein")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    facts = dict(re.findall(r"(.*?)\s*: (.*)", info.read_text())) if info.exists() else {}
    return (f"{os.cpu_count()} cores of {facts.get('model name', platform.machine())} "
            f"(family {facts.get('cpu family', 'unknown')})")


def draw(times: dict[int, dict[str, float]], path: Path) -> None:
    from matplotlib.figure import Figure
    figure = Figure(figsize=(9, 2.6), layout="constrained")
    figure.suptitle(f"Gaussian matrices on {processor()}; NumPy {np.__version__}")
    panels = figure.subplots(1, len(times), sharey=True, squeeze=False)[0]
    for axes, (n, row) in zip(panels, times.items()):
        bars = axes.barh(list(row), list(row.values()),
                         color=["tab:blue" if is_ours(name) else "silver" for name in row])
        axes.bar_label(bars, [f" {seconds:.2g}" for seconds in row.values()])
        axes.set(title=f"order {n}", xlabel="seconds", xticks=[], xlim=(0, 1.4 * max(row.values())))
    panels[0].invert_yaxis()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", default="100,1000,4000", help="a list")
    parser.add_argument("--plot", type=Path, help="a PNG file to draw the times in")
    parser.add_argument("--stack", type=int, default=1, help="so many matrices of each order")
    parser.add_argument("--blas-threads", type=int,
                        help="set those of a preloaded OpenBLAS, as threadpoolctl does")
    settings = parser.parse_args()
    if settings.blas_threads:
        ctypes.CDLL(None).openblas_set_num_threads(settings.blas_threads)
    times = {}
    for n in map(int, settings.orders.split(",")):
        times[n] = measure(n, settings.stack, repeats=31 if n <= 300 else 5 if n <= 1500 else 3)
        for name, seconds in times[n].items():
            ratio = seconds / times[n]["numpy.linalg.eig"]
            print(f"n = {n:5}  {name:27}{seconds:9.4g} s {ratio:5.2f} of NumPy's time", flush=True)
    if settings.plot:
        draw(times, settings.plot)


if __name__ == "__main__":
    main()
