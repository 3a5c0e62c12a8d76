#!/usr/bin/env python3
"""Times an unchanged numpy.linalg.eig with and without the drop-in xGEEV, in alternating processes.

With PHSEIN_GEEV_FROM=0 it shows the order from which the drop-in is faster.
"""
import argparse
import os
import statistics
import subprocess
import sys

# It prints the seconds of the first call, which loads our solver, and the median of the later ones.
PROGRAM = """
import time, numpy as np, scipy.linalg
parts = np.random.default_rng(1).standard_normal((2, {n}, {n}))
a = parts[0] + 1j * parts[1] if {is_complex} else parts[0]
times = []
while len(times) < 2 or sum(times) < 0.4:
    start = time.perf_counter()
    {call}(a)
    times.append(time.perf_counter() - start)
print(times[0], np.median(times[1:]))
"""


def seconds(program: str, preloaded: str) -> list[float]:
    output = subprocess.check_output([sys.executable, "-c", program],
                                     env={**os.environ, "LD_PRELOAD": preloaded})
    return [float(word) for word in output.split()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="the path of libphsein_geev.so")
    parser.add_argument("--orders", default="10,100,500,2500", help="a list")
    parser.add_argument("--call", default="np.linalg.eig", help="or another of NumPy's or SciPy's")
    parser.add_argument("--complex", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    settings = parser.parse_args()
    for n in map(int, settings.orders.split(",")):
        program = PROGRAM.format(n=n, call=settings.call, is_complex=settings.complex)
        turns = [(seconds(program, ""), seconds(program, settings.library))
                 for _ in range(settings.repeats)]
        for call, name in enumerate(["first", "later"]):
            theirs, ours = (statistics.median(turn[k][call] for turn in turns) for k in range(2))
            print(f"n = {n:5}  {name}  LAPACK {theirs:9.3g} s  drop-in {ours:9.3g} s  "
                  f"ratio {ours / theirs:.2f}", flush=True)


if __name__ == "__main__":
    main()
