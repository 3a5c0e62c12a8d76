"""Calls xGEEV through NumPy and SciPy with our library preloaded, and checks who served each call.

usage: numpy_caller.py LIBRARY PREFIX, where PREFIX is that of LAPACK's symbols in these packages
"""
import hashlib
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.linalg

CALLS = list(itertools.product([np.linalg.eig, scipy.linalg.eig], [1, 1j]))


def make_calls():
    """Prints the bits of all that we must leave to the packages' own BLAS and LAPACK."""
    os.chdir("/")
    for n, (eig, turn) in itertools.product([3, 200], CALLS):
        basis = np.eye(n) + np.random.default_rng(n).standard_normal((n, n)) / (4 * np.sqrt(n))
        expected = np.arange(1.0, n + 1)
        a = turn * basis * expected @ np.linalg.inv(basis)
        values, vectors = eig(a)
        order = np.argsort(np.abs(values))
        np.testing.assert_allclose(values[order], turn * expected, rtol=1e-10)
        np.testing.assert_allclose(np.abs(vectors[:, order]),
                                   np.abs(basis) / np.linalg.norm(basis, axis=0), atol=1e-10)
        print(hashlib.sha256(a.tobytes() + scipy.linalg.expm(a / n).tobytes()).hexdigest())
    for eig, turn in CALLS:
        grcar = np.triu(np.tril(np.ones((100, 100)), 3)) - np.eye(100, k=-1)
        print(hashlib.sha256(eig(turn * grcar)[1].tobytes()).hexdigest())


def run(**environment):
    return subprocess.run([sys.executable, __file__], env={**os.environ, **environment},
                          capture_output=True, text=True, timeout=250, check=True)


def check(library, prefix):
    # A setting that is no number counts as none, and the path may be relative.
    preloaded = {"LD_PRELOAD": "./" + os.path.relpath(library), "PHSEIN_GEEV_FROM": "1x"}
    plain, quiet, verbose = run(), run(**preloaded), run(**preloaded, PHSEIN_GEEV_VERBOSE="1")
    assert plain.stdout == quiet.stdout and quiet.stderr == ""
    suffix = "64_" if prefix else ""
    symbols = [f"{prefix}{letter}geev_{end}" for end in (suffix, "") for letter in "dz"]
    outcomes = [(3, "handed on to (.*), since the order is small"), (200, "served by (phsein)"),
                (100, "handed on to (.*), since the vectors are ill-conditioned")]
    lines = verbose.stderr.splitlines()
    assert len(lines) == 12, lines
    for line, ((n, outcome), symbol) in zip(lines, itertools.product(outcomes, symbols)):
        match = re.fullmatch(f"phsein: {symbol} of order {n}: {outcome}", line)
        assert match and (n == 200 or Path(match[1]).name.startswith(f"lib{prefix}")), line


check(*sys.argv[1:]) if len(sys.argv) > 1 else make_calls()
