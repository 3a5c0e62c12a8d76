"""`phsein schur`."""
import json
import unittest

import numpy as np
import scipy.linalg
from harness import EPS, CommandTest, load


class Schur(CommandTest):
    def save(self, a):
        np.save(self.folder / "a.npy", a)
        return a

    def test_each_format_has_the_subspace(self):
        real = np.random.default_rng(1).standard_normal((30, 30))
        for a, suffix, ranks, side, route in (
                (real, ".npy", 0, "right", "vectors"), (real, ".mtx", 2, "left", "qr"),
                (real, ".csv", 3, "right", "qr"), (real + 1j * real.T**2, ".csv", 0, "left", "qr")):
            self.save(a)
            report = json.loads(self.phsein(
                "schur", "a.npy", "--select", "box:-inf:0:-inf:inf", "--side", side, "--json",
                "--route", route, "--t", "t" + suffix, "--z", "z" + suffix, "--values", "w.npy",
                ranks=ranks).stdout)
            t, z, w = (load(self.folder / name) for name in ("t" + suffix, "z" + suffix, "w.npy"))
            self.assertEqual((report["route"], report["side"]), (route, side))
            self.assertEqual("j" in (self.folder / "t.csv").read_text() if suffix == ".csv"
                             else np.iscomplexobj(t), np.iscomplexobj(a))
            np.testing.assert_array_equal(w[:, 0].real, np.diag(t).real)
            a, t = (a, t) if side == "right" else (a.conj().T, t.conj().T)
            self.assertLess(abs(a @ z - z @ t).max(), 300 * EPS * np.linalg.norm(a, 1))
            _, lapacks, k = scipy.linalg.schur(a, sort="lhp")
            np.testing.assert_allclose(z @ z.conj().T, lapacks[:, :k] @ lapacks[:, :k].conj().T,
                                       atol=1e-11)

    def test_a_cut_cluster_is_reported_from_a_kept_reduction(self):
        self.save(np.eye(4, k=1))
        self.phsein("eig", "a.npy", "--keep", "kept", "--no-vectors")
        table = self.phsein("schur", "a.npy", "--keep", "kept", "--select", "largest:2",
                            "--progress", "always").stdout
        for words in "cut cluster", "not well defined", "Route: qr", "keep":
            self.assertIn(words, table)

    def test_errors_leave_no_file(self):
        self.save(np.eye(4, k=1))
        for arguments, code, words in (("--b a.npy", 2, "not for a pencil"),
                                       ("--side both", 2, "--side"),
                                       ("--t z.npy", 2, "would overwrite"),
                                       ("--route vectors", 1, "too poor a basis")):
            run = self.phsein("schur", "a.npy", "--z", "z.npy", *arguments.split(), code=code)
            self.assertIn(words, run.stderr)
            self.assertEqual([path.name for path in self.folder.iterdir()], ["a.npy"])


if __name__ == "__main__":
    unittest.main()
