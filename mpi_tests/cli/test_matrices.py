"""The command on real matrices from the SuiteSparse Matrix Collection."""
import os
import sys
import unittest
from pathlib import Path

import numpy as np
import scipy.io

from harness import CommandTest

MATRICES = Path(os.environ["PHSEIN_MATRICES"])
SMALL = ["bfwa62", "cage5", "gent113", "karate", "olm500", "olm1000", "west0479", "young1c"]
RUNS = [(1, "auto"), (3, "auto"), (2, "block-row"), (3, "block-cyclic"), (4, "block-cyclic"),
        (6, "block-row")]


class Matrices(CommandTest):
    def check(self, name, ranks, distribution, *selection):
        with self.subTest(name=name, ranks=ranks, distribution=distribution):
            path = MATRICES / f"{name}.mtx"
            a = scipy.io.mmread(str(path)).tocsr() * 1.0
            values, right, left = self.solve(path, "--distribution", distribution, *selection,
                                             ranks=ranks)
            self.assert_eigenvectors(a, values, right, left)
            if not selection:
                self.assertEqual(len(values), a.shape[0])
                self.assertLess(abs(values.sum() - a.diagonal().sum()), 1e-12 * abs(a).sum())
            if name == "gent113":
                self.assertIn("defective", self.last.stdout)
            if name in ("cage5", "karate"):
                for vectors in right, left:
                    self.assertGreater(np.linalg.svd(vectors, compute_uv=False)[-1], 1e-4)

    def test_small(self):
        for turn, name in enumerate(SMALL):
            for ranks, distribution in RUNS[0], RUNS[1 + turn % 5]:
                self.check(name, ranks, distribution)

    def test_largest(self):
        self.check("cryg2500", 2, "auto")

    def test_rightmost_are_lapacks(self):
        path = MATRICES / "olm1000.mtx"
        values, _, _ = self.solve(path, "--select", "rightmost:10", suffix=".mtx", ranks=2)
        expected = sorted(np.linalg.eigvals(scipy.io.mmread(str(path)).toarray()),
                          key=lambda value: (-value.real, -value.imag))
        np.testing.assert_allclose(values, expected[:10], atol=1e-8)

    def test_refusals(self):
        message = self.phsein("eig", MATRICES / "lp_afiro.mtx", ranks=3, code=2).stderr
        self.assertRegex(message, r"lp_afiro\.mtx:\d+: .*not square")


if __name__ == "__main__":
    if not MATRICES.is_dir():
        print(f"skipped: {MATRICES} is missing")
        sys.exit(77)
    unittest.main()
