"""Hunts for faults with random small inputs. Each seed stands for one input and one call.

It needs the Python package on PYTHONPATH, and the build folder in PHSEIN_BUILD.
"""
import argparse
import ctypes
import os
import platform
import sys
import time
import traceback
import warnings
from collections import Counter

import numpy as np
import ranks as rank_kinds
import trials
from problems import draw_problem
from properties import Fault

import phsein

SKIP = 77


def flushes_to_zero():
    return sys.float_info.min / 2 == 0


def flush_to_zero():
    """Sets the modes FTZ and DAZ, as a program built with -Ofast does. New threads inherit them."""
    if (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"):
        sys.exit(SKIP)
    libm, environment = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(environment)
    environment[7] |= 0x8040
    libm.fesetenv(environment)
    assert flushes_to_zero()


def draw_order(rng):
    """Most are tiny. A few reach the blocked reduction and QR's deflation windows."""
    return int(rng.integers(*rng.choice([(1, 9), (9, 25), (25, 70), (100, 230)],
                                        p=[0.6, 0.32, 0.075, 0.005])))


class Campaign:
    def __init__(self, ranks):
        self.ranks = ranks
        # Without subnormal numbers a norm of 1e-300 leaves eigenvalues only eight digits.
        self.least_exponent = -900 if flushes_to_zero() else -996
        self.calls = trials.ON_RANKS if ranks.keywords else trials.ON_ONE_PROCESS

    def run(self, seed, order=None):
        """Returns the call, the trial, and the fault or None. `order` overrules the seed's."""
        rng = np.random.default_rng(seed)
        call, usual_order = rng.choice(self.calls), draw_order(rng)
        is_pencil = rng.random() < 0.3 and call in trials.TAKE_PENCILS
        problem = draw_problem(rng, order or usual_order, is_pencil, self.least_exponent)
        trial, fault = trials.Trial(rng, problem, self.ranks), None
        try:
            call(trial)
        except Fault as error:
            fault = str(error)
        except Exception:
            fault = traceback.format_exc()
        return call.__name__, trial, next(filter(None, self.ranks.gather(fault)), None)

    def smallest_fault(self, seed, found):
        """Tries the seed's family and call at lower orders."""
        for order in range(1, min(found[1].problem.n, 13)):
            if (smaller := self.run(seed, order))[2]:
                return order, smaller
        return None, found

    def report(self, seed, order, call, trial, fault):
        problem = trial.problem
        again = [f"--ranks {self.ranks.size}"] * bool(self.ranks.keywords)
        again += [f"--first {seed} --count 1"] + [f"--order {order}"] * bool(order)
        again += ["--flush-to-zero"] * flushes_to_zero()
        print(f"\nFAULT: {fault}\nIn {call} of 2^{problem.exponent} A, from {problem.family}, with "
              f"{trial.drawn}\nTo repeat it: ./run campaign", *again)
        for name, matrix in ("A", problem.a), ("B", problem.b):
            if matrix is not None:
                print(name, "=", matrix.tolist() if problem.n <= 12 else f"of order {problem.n}")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000, help="how many seeds")
    parser.add_argument("--seconds", type=float, default=np.inf, help="stop sooner, after so long")
    parser.add_argument("--order", type=int, help="use this order instead of the seed's")
    parser.add_argument("--mpi", action="store_true", help="run on the ranks of mpirun")
    parser.add_argument("--flush-to-zero", action="store_true", help="run without subnormals")
    parser.add_argument("--most-faults", type=int, default=5, help="stop after so many")
    return parser.parse_args()


def main():
    arguments = parse_arguments()
    if arguments.flush_to_zero:
        flush_to_zero()
    os.environ["PHSEIN_GEEV_FROM"] = "0"
    warnings.simplefilter("ignore", phsein.AccuracyWarning)
    ranks = rank_kinds.Alone()
    if arguments.mpi:
        from mpi4py import MPI
        ranks = rank_kinds.Together(MPI.COMM_WORLD)
    if ranks.rank > 0:
        sys.stdout = open(os.devnull, "w")
    campaign = Campaign(ranks)
    end, calls, faults, by_secular = time.monotonic() + arguments.seconds, Counter(), 0, 0
    for seed in range(arguments.first, arguments.first + arguments.count):
        found = campaign.run(seed, arguments.order)
        calls[found[0]] += 1
        by_secular += found[1].method_that_ran == "secular"
        if found[2]:
            order, found = campaign.smallest_fault(seed, found)
            campaign.report(seed, order or arguments.order, *found)
            faults += 1
        if faults == arguments.most_faults or ranks.gather(time.monotonic() > end)[0]:
            break
    print(f"Seeds {arguments.first} to {seed}: {faults} fault(s) in", dict(sorted(calls.items())))
    print(f"The secular method found {by_secular} of the reported spectra.")
    return faults > 0 or by_secular < calls.total() // 50


if __name__ == "__main__":
    sys.exit(main())
