"""`phsein eig --keep`, and the selections and options that go with it."""
import json
import subprocess
import time
import unittest

import numpy as np
import scipy.linalg

from harness import CommandTest, command


class Keep(CommandTest):
    def setUp(self):
        super().setUp()
        self.a = np.random.default_rng(1).standard_normal((260, 260))
        np.save(self.folder / "a.npy", self.a)

    def phases(self):
        return set(json.loads(self.last.stdout)["seconds"])

    def test_a_later_run_starts_from_the_folder_on_other_ranks(self):
        self.phsein("eig", "a.npy", "--keep", "kept", "--no-vectors", ranks=2)
        np.savetxt(self.folder / "a.csv", self.a, delimiter=",", fmt="%.17g")
        spectrum = np.linalg.eigvals(self.a)
        for ranks, name in (0, "a.npy"), (3, "a.csv"):
            found = self.solve(name, "--keep", "kept/", "--select", "box:12:inf:-inf:inf", "--json",
                               ranks=ranks)
            self.assert_eigenvectors(self.a, *found)
            self.assertEqual(len(found[0]), np.sum(spectrum.real >= 12))
            self.assertFalse(self.phases() & {"hessenberg", "eigenvalues"})

    def test_a_killed_job_goes_on_from_its_reduction(self):
        a = np.random.default_rng(2).standard_normal((1200, 1200))
        np.save(self.folder / "b.npy", a)
        manifest = self.folder / "kept/phsein.json"
        with subprocess.Popen(command("eig", "b.npy", "--keep", "kept"), cwd=self.folder,
                              stdout=subprocess.DEVNULL) as job:
            while job.poll() is None and not (manifest.exists() and ".npy" in manifest.read_text()):
                time.sleep(0.002)
            job.kill()
        found = self.solve("b.npy", "--keep", "kept", "--select", "highest:4", "--json")
        self.assert_eigenvectors(a, *found)
        self.assertNotIn("hessenberg", self.phases())
        self.assertFalse(list(manifest.parent.glob(".*")))

    def test_what_a_kill_leaves_behind_is_no_obstacle(self):
        (self.folder / "kept").mkdir()
        (self.folder / "kept/.phsein-abcdef").write_text("{")
        self.phsein("eig", "a.npy", "--keep", "kept", "--no-vectors")
        self.assertFalse(list(self.folder.glob("kept/.*")))
        (self.folder / "kept/spectrum.npy").unlink()
        self.solve("a.npy", "--keep", "kept", "--json", "--select", "disc:0:2")
        self.assertEqual(self.phases() & {"hessenberg", "eigenvalues"}, {"eigenvalues"})
        self.assertIn("found anew", self.last.stdout)

    def test_a_pencil_is_kept_too(self):
        b = np.diag(np.arange(260) < 200) * 1j
        np.save(self.folder / "b.npy", b)
        expected = scipy.linalg.eigvals(self.a, b)
        for ranks in 2, 0, 3:
            values, right, left = self.solve("a.npy", "--b", "b.npy", "--keep", "kept", "--dual",
                                             "--select", "smallest:5", "--json", ranks=ranks)
            self.assertEqual(json.loads(self.last.stdout)["infinite"], 60)
            self.assertEqual("hessenberg" in self.phases(), ranks == 2)
            np.testing.assert_allclose(abs(values), np.sort(abs(expected))[:5], rtol=1e-9)
            np.testing.assert_allclose(left.conj().T @ b @ right, np.eye(5), atol=1e-10)
        np.save(self.folder / "small.npy", np.eye(2))
        for line, words in [("a.npy --b small.npy", "small.npy: B has order 2, but A has"),
                            ("b.npy --b b.npy", "pencil is singular")]:
            self.assertIn(words, self.phsein("eig", *line.split(), code=2, ranks=2).stderr)

    def test_refusals(self):
        np.save(self.folder / "b.npy", self.a.T)
        self.phsein("eig", "a.npy", "--keep", "kept", "--no-vectors")
        for line, words in [("b.npy --keep kept", "kept: this reduction belongs to another matrix"),
                            ("a.npy --keep kept --no-balance", "other options"),
                            ("a.npy --keep .", "other files"),
                            ("a.npy --keep kept --values kept/w.npy", "cannot lie in"),
                            ("a.npy --dual --side left", "--side both")]:
            self.assertIn(words, self.phsein("eig", *line.split(), code=2).stderr)

    def test_dual_vectors_and_empty_selections(self):
        _, right, left = self.solve("a.npy", "--dual", "--select", "lowest:20", ranks=2)
        np.testing.assert_allclose(left.conj().T @ right, np.eye(20), atol=1e-11)
        values, right, _ = self.solve("a.npy", "--select", "disc:100:1", ranks=2)
        self.assertEqual((values.shape, right.shape), ((0,), (260, 0)))
        np.save(self.folder / "jordan.npy", [[0, 1], [-9, -6]])
        self.assertIn("no dual vector", self.phsein("eig", "jordan.npy", "--dual").stdout)


if __name__ == "__main__":
    unittest.main()
