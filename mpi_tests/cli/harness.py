"""Runs the phsein command, and judges its files with NumPy and SciPy."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.io

EPS = 2.0**-52
SOURCE = Path(__file__).resolve().parents[2]


def command(*arguments, ranks=0):
    launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] if ranks else []
    return launcher + [os.environ["PHSEIN"]] + [str(argument) for argument in arguments]


def load(path):
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix == ".csv":
        return np.loadtxt(path, dtype=complex, delimiter=",", ndmin=2)
    return scipy.io.mmread(str(path))


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def phsein(self, *arguments, ranks=0, code=0, **environment):
        run = subprocess.run(
            command(*arguments, ranks=ranks), capture_output=True, text=True, timeout=250,
            cwd=self.folder, env={**os.environ, **environment}, stdin=subprocess.DEVNULL)
        self.assertEqual(run.returncode, code, run.stdout + run.stderr)
        return run

    def solve(self, matrix, *arguments, suffix=".npy", **options):
        """Returns the values, the right vectors and the left vectors."""
        paths = [self.folder / (name + suffix) for name in "wXY"]
        self.last = self.phsein("eig", matrix, "--values", paths[0], "--vectors", paths[1],
                                "--left-vectors", paths[2], *arguments, **options)
        values, right, left = (load(path) for path in paths)
        self.assertEqual(values.shape[1], 1)
        return values[:, 0], right, left

    def assert_eigenvectors(self, a, values, right, left):
        n = a.shape[0]
        bound = 10 * n * EPS * abs(a).sum(axis=0).max()
        for matrix, shifts, vectors in (a, values, right), (a.conj().T, values.conj(), left):
            self.assertEqual(vectors.shape, (n, len(values)))
            np.testing.assert_allclose(np.linalg.norm(vectors, axis=0), 1, atol=1e-13)
            residuals = np.linalg.norm(matrix @ vectors - vectors * shifts, axis=0)
            self.assertLessEqual(residuals.max(), bound)
