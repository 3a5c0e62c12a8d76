"""`phsein pseudospectrum`."""
import json
import subprocess
import sys
import unittest

import numpy as np
from harness import SOURCE, CommandTest, load

A = np.random.default_rng(1).standard_normal((20, 20))


def norms_by_svd(a, b, re, im, roots=1):
    return [[np.linalg.norm(np.c_[roots] * np.linalg.solve((x + 1j * y) * b - a, b) / roots, 2)
             for x in re] for y in im]


class Pseudospectrum(CommandTest):
    def report(self, a, *arguments, **options):
        np.save(self.folder / "a.npy", a)
        return json.loads(self.phsein("pseudospectrum", "a.npy", "--json", *arguments,
                                      **options).stdout)

    def test_each_format_has_a_row_for_each_imaginary_part(self):
        for a, name, ranks in (A, "S.npy", 0), (A + 1j * A**2, "S.csv", 3), (A, "S.mtx", 2):
            report = self.report(a, "--box", "-2:1:-.5:3", "--grid", "4:3", "--output", name,
                                 ranks=ranks)
            np.testing.assert_allclose(report["re"] + report["im"], [-2, -1, 0, 1, -0.5, 1.25, 3])
            np.testing.assert_array_equal(load(self.folder / name), report["norms"])
            np.testing.assert_allclose(
                report["norms"], norms_by_svd(a, np.eye(20), report["re"], report["im"]), rtol=1e-3)

    def test_a_pencil_in_an_energy_norm_from_a_kept_reduction(self):
        b, weights = A @ np.diag(np.arange(20) > 2) @ A.T, np.arange(20) + 1
        np.save(self.folder / "b.npy", b)
        np.savetxt(self.folder / "w.txt", weights)
        for has_reduced in True, False:
            report = self.report(A, "--b", "b.npy", "--weights", "w.txt", "--keep", "kept",
                                 "--box", "0:0:0:2", "--grid", "1:5", "--progress", "always")
            self.assertEqual("eigenvalues" in report["seconds"], has_reduced)
            np.testing.assert_allclose(
                report["norms"], norms_by_svd(A, b, [0], report["im"], np.sqrt(weights)), rtol=1e-3)

    def test_the_default_box_surrounds_the_spectrum_and_can_be_drawn(self):
        for a in np.zeros((2, 2)), np.eye(5, k=1) * 1e-9, A + A.T, A:
            report = self.report(a, "--grid", 9)
            values = np.linalg.eigvals(a)
            for axis, parts in (report["re"], values.real), (report["im"], values.imag):
                self.assertTrue(axis[0] < parts.min() and parts.max() < axis[-1])
                self.assertLessEqual(axis[-1] - axis[0], 3 * (np.linalg.norm(a, 1) or 1))
        (self.folder / "run.json").write_text(json.dumps(report))
        subprocess.run([sys.executable, SOURCE / "examples/plot_spectrum.py", "run.json", "s.png"],
                       cwd=self.folder, check=True, timeout=250)
        self.assertGreater((self.folder / "s.png").stat().st_size, 10000)

    def test_an_eigenvalue_on_the_grid_is_marked(self):
        arguments = "--box", "0:2:0:1", "--grid", "3:2"
        report = self.report(np.diag([1.0, 5]), *arguments)
        self.assertEqual(report["singular"], [[False, True, False], [False] * 3])
        table = self.phsein("pseudospectrum", "a.npy", *arguments).stdout
        for words in "at 1+0i", "1 point(s) are eigenvalues", "resolvent 0.":
            self.assertIn(words, table)

    def test_errors_leave_no_file(self):
        np.save(self.folder / "a.npy", np.eye(3))
        np.save(self.folder / "w.npy", [1, 0, 1])
        for arguments, words in (("--box 0:1:0", "use RE0:RE1:IM0:IM1"), ("--grid 0", "positive"),
                                 ("--box 0:inf:0:1", "must be finite"), ("--grid 2.5", "whole"),
                                 ("--box 1:0:0:1", "at most its upper bound"),
                                 ("--grid 46000", "2116000000 points"),
                                 ("--weights w.npy", "w.npy: weight 2 is not a positive"),
                                 ("--weights a.npy", "a row or a column of 3"),
                                 ("--weights S.npy", "would overwrite")):
            run = self.phsein("pseudospectrum", "a.npy", "--output", "S.npy", *arguments.split(),
                              code=2)
            self.assertIn(words, run.stderr)
            self.assertEqual({path.name for path in self.folder.iterdir()}, {"a.npy", "w.npy"})


if __name__ == "__main__":
    unittest.main()
