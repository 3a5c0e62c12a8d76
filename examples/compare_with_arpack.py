#!/usr/bin/env python3
"""Times phsein.eig beside ARPACK, as SciPy offers it, for a few eigenpairs of a Gaussian matrix."""
import argparse
import time

import numpy as np
import scipy.sparse.linalg

import phsein


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=4000, help="the order")
    n = parser.parse_args().n
    a = np.random.default_rng(1).standard_normal((n, n)) / np.sqrt(n)
    for count, target in [(10, 0.5), (n // 20, 0.5), (10, None)]:
        selection = f"rightmost:{count}" if target is None else f"nearest:{target}:{count}"
        start = time.perf_counter()
        theirs, _ = scipy.sparse.linalg.eigs(a, count, sigma=target, v0=np.ones(n),
                                             which="LR" if target is None else "LM")
        middle = time.perf_counter()
        ours, _ = phsein.eig(a, selection)
        end = time.perf_counter()
        found = np.sum(np.abs(theirs[:, np.newaxis] - ours).min(axis=1) < 1e-8)
        print(f"{selection:16} ARPACK {middle - start:6.2f} s, phsein {end - middle:6.2f} s; "
              f"{found} of ARPACK's {count} are among ours", flush=True)


if __name__ == "__main__":
    main()
