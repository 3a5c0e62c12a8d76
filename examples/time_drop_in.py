#!/usr/bin/env python3
"""Times an unchanged numpy.linalg.eig with and without the drop-in xGEEV, in alternating processes.

With PHSEIN_GEEV_FROM=0 it shows the order from which the drop-in is faster.
"""
import argparse
import os
import statistics
import subprocess
import sys

# A call that takes over a tenth of a second is timed just once, and so is a first call.
PROGRAM = """
import time, numpy as np, scipy.linalg
parts = np.random.default_rng(1).standard_normal((2, {n}, {n}))
a = parts[0] + 1j * parts[1] if {is_complex} else parts[0]
calls, start = 0, time.perf_counter()
while calls == 0 or time.perf_counter() - start < 0.1:
    {call}(a)
    calls += 1
print((time.perf_counter() - start) / calls)
"""


def seconds(program: str, preloaded: str) -> float:
    return float(subprocess.check_output([sys.executable, "-c", program],
                                         env={**os.environ, "LD_PRELOAD": preloaded}))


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
        theirs, ours = (statistics.median(turn[k] for turn in turns) for k in range(2))
        print(f"n = {n:5}  LAPACK {theirs:9.3g} s  drop-in {ours:9.3g} s  "
              f"ratio {ours / theirs:.2f}", flush=True)


if __name__ == "__main__":
    main()
