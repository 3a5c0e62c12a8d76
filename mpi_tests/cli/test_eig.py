"""`phsein eig` as its users run it."""
import gzip
import itertools
import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
import unittest
from pathlib import Path

import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse

from harness import SOURCE, CommandTest, command


class Eig(CommandTest):
    def setUp(self):
        super().setUp()
        self.a = np.random.default_rng(1).integers(-9, 10, (23, 23)).astype(float)
        np.save(self.folder / "a.npy", self.a)

    def test_files_from_numpy_and_scipy(self):
        folder, a = self.folder, self.a
        scipy.io.mmwrite(folder / "dense.mtx", a)
        scipy.io.mmwrite(folder / "sparse.mtx", scipy.sparse.coo_matrix(a.astype(int)))
        (folder / "a.mtx.gz").write_bytes(gzip.compress((folder / "sparse.mtx").read_bytes()))
        np.savetxt(folder / "a.txt", a, header="a header")
        np.savetxt(folder / "a.csv", a, delimiter=",")
        for k, dtype in enumerate([">f8", "<f4", ">f4", "i1", ">i4", "<i8"]):
            np.save(folder / f"{k}.npy", np.array(a, dtype, order="CF"[k % 2]))
        for turn, path in enumerate(sorted(folder.iterdir())):
            with self.subTest(path.name):
                suffix = [".mtx", ".npy", ".csv"][turn % 3]
                self.assert_eigenvectors(a, *self.solve(path, suffix=suffix, ranks=turn % 4))

    def test_the_method_is_chosen_and_reported(self):
        for method, ran in ("auto", "qr"), ("secular", "secular"):
            run = self.phsein("eig", "a.npy", "--method", method, "--json", ranks=2)
            self.assertEqual(json.loads(run.stdout)["method"], ran)
        self.assertIn("eigenvalues: qr", self.phsein("eig", "a.npy", "--method", "qr").stdout)

    def test_complex_files(self):
        folder, a = self.folder, self.a + 1j * self.a[::-1]
        np.save(folder / "z.npy", a)
        np.save(folder / "z8.npy", a.astype(np.complex64))
        scipy.io.mmwrite(folder / "z.mtx", a)
        np.savetxt(folder / "z.csv", a, delimiter=",")
        for ranks, name in enumerate(["z.npy", "z8.npy", "z.mtx", "z.csv"]):
            values, right, left = self.solve(name, suffix=".csv", ranks=ranks)
            self.assert_eigenvectors(a, values, right, left)
        (folder / "X.csv").rename(folder / "ours.csv")
        self.assert_eigenvectors(right, *self.solve("ours.csv"))
        hermitian = a + a.conj().T
        scipy.io.mmwrite(folder / "h.mtx", scipy.sparse.coo_matrix(hermitian), symmetry="hermitian")
        values, _, _ = self.solve("h.mtx", "--select", "leftmost:3")
        np.testing.assert_allclose(values, np.linalg.eigvalsh(hermitian)[:3])

    def test_estimates_and_polishing(self):
        roots = np.arange(12.0, 0, -1)
        np.save(self.folder / "roots.npy", scipy.linalg.companion(np.poly(roots)))
        for arguments, most in ([], 1e-3), (["--polish"], 1e-12):
            run = self.phsein("eig", "roots.npy", "--side", "both", "--json", *arguments)
            for row, root in zip(json.loads(run.stdout)["eigenvalues"], roots):
                self.assertLessEqual(abs(row["re"] - root), 10 * row["error_estimate"])
                self.assertLess(row["error_estimate"], most)
        np.save(self.folder / "skin.npy", 1.5 * np.eye(150, k=-1) + 0.5 * np.eye(150, k=1))
        self.assertIn("150 selected eigenvalue(s) are ill-conditioned",
                      self.phsein("eig", "skin.npy", "--no-balance").stdout)

    def test_clusters_and_close_neighbours_are_named(self):
        np.save(self.folder / "repeated.npy", 30 * np.eye(30) - 1)
        _, right, _ = self.solve("repeated.npy", "--json", ranks=2)
        rows = json.loads(self.last.stdout)["eigenvalues"]
        self.assertEqual([(row["cluster"], row["cluster_size"]) for row in rows],
                         29 * [(1, 29)] + [(None, 1)])
        self.assertFalse(any(row["defective"] or row["close_neighbour"] for row in rows))
        np.testing.assert_allclose(right.conj().T @ right, np.eye(30), atol=1e-13)
        np.save(self.folder / "jordan.npy", np.eye(4, k=1))
        self.assertIn("cluster 1 (size 4, defective)", self.phsein("eig", "jordan.npy").stdout)
        np.save(self.folder / "chain.npy",
                [[1 - 2.0**-46, 2.0**-46, 0], [0.5, 0.25, 0.25], [0, 2.0**-92, 1]])
        table = self.phsein("eig", "chain.npy", "--select", "rightmost:1", "--side", "left").stdout
        self.assertIn("poorly determined", table)

    def test_a_cut_cluster_gets_a_note(self):
        np.save(self.folder / "triple.npy", np.kron(np.eye(3), [[-1.0, 2], [1, -2]]))
        for count, is_cut in (1, True), (3, False):
            arguments = "eig", "triple.npy", "--select", f"rightmost:{count}"
            run = self.phsein(*arguments, ranks=2)
            self.assertEqual("cuts through a cluster" in run.stdout + run.stderr, is_cut)
            rows = json.loads(self.phsein(*arguments, "--json").stdout)["eigenvalues"]
            self.assertEqual([row["cut"] for row in rows], count * [is_cut])
            self.assertEqual(rows[0]["right_route"] == "inverse_iteration", is_cut)

    def test_eigenvalues_alone(self):
        table = self.phsein("eig", "a.npy", "--no-vectors", "--values", "w.npy", ranks=2).stdout
        self.assertNotIn("residual", table)
        np.testing.assert_allclose(np.sort_complex(np.load(self.folder / "w.npy")[:, 0]),
                                   np.sort_complex(np.linalg.eigvals(self.a)))
        self.phsein("eig", "a.npy", "--no-vectors", "--vectors", "X.npy", code=2)

    def test_selections(self):
        spectrum = np.linalg.eigvals(self.a)
        upper = spectrum.real + 1j * abs(spectrum.imag)
        for name, key in [("rightmost", -spectrum.real), ("leftmost", spectrum.real),
                          ("largest", -abs(spectrum)), ("smallest", abs(spectrum)),
                          ("nearest:-3.5,-8", abs(upper - (-3.5 + 8j)))]:
            values, _, _ = self.solve("a.npy", "--select", f"{name}:4", "--no-balance")
            expected = spectrum[key <= np.sort(key)[3]]
            np.testing.assert_allclose(np.sort_complex(values), np.sort_complex(expected))

    def test_json_and_condition_numbers(self):
        values, right, left = self.solve("a.npy", "--json", ranks=2)
        report = json.loads(self.last.stdout)
        rows = report["eigenvalues"]
        self.assertEqual([complex(row["re"], row["im"]) for row in rows], list(values))
        np.testing.assert_allclose([row["condition"] for row in rows],
                                   1 / abs((left.conj() * right).sum(axis=0)))
        self.assertEqual((report["ranks"], len(report["spectrum"])), (2, 23))
        self.assertEqual(self.last.stderr, "")
        (self.folder / "run.json").write_text(self.last.stdout)
        subprocess.run([sys.executable, SOURCE / "examples/plot_spectrum.py", "run.json", "s.png"],
                       cwd=self.folder, check=True, timeout=100)
        self.assertEqual((self.folder / "s.png").read_bytes()[1:4], b"PNG")

    def test_a_failed_vector_is_named_and_the_others_written(self):
        h = scipy.linalg.hessenberg(self.a)
        np.save(self.folder / "h.npy", h)
        true = [value for value in scipy.linalg.eigvals(h) if value.imag > 0][:3]
        np.savetxt(self.folder / "known.txt", np.array(true + [1000]))
        values, right, left = self.solve("h.npy", "--hessenberg", "--eigenvalues", "known.txt",
                                         ranks=3, code=1)
        self.assertIn("right vector 1 failed, for eigenvalue 1000", self.last.stderr)
        self.assertIn("FAILED", self.last.stdout)
        self.assertFalse(right[:, 0].any())
        self.assert_eigenvectors(h, values[1:], right[:, 1:], left[:, 1:])

    def test_bad_usage_and_input_leave_files_alone(self):
        (self.folder / "old.mtx").write_text("old")
        (self.folder / "huge.mtx").write_text(
            "%%MatrixMarket matrix coordinate real general\n3000000 3000000 0\n")
        for turn, (arguments, words) in enumerate([
                ("absent.mtx", "absent.mtx: No such file"),
                ("huge.mtx", "huge.mtx:2: a matrix of order 3000000 is too large"),
                ("a.npy --hessenberg", "a.npy: the matrix is not upper Hessenberg"),
                ("a.npy --select rightmost:0", "positive"),
                ("a.npy --select nearest:x:2", "RE,IM"),
                ("a.npy --workspace -1", "not negative"),
                ("a.npy --vectors --json", "a file name is missing before --json"),
                ("a.npy --select best:3", "use all"),
                ("a.npy --side left --vectors x.mtx", "--left-vectors"),
                ("a.npy --vectors a.npy", "would overwrite"),
                ("a.npy --vectors ./old.mtx", "would overwrite"),
                ("a.npy --vectors no/x.mtx", "no/x.mtx: cannot write"),
                ("a.npy --workspace 10", "needs at least"),
                ("a.npy --unknown", "--unknown")]):
            with self.subTest(arguments):
                run = self.phsein("eig", *arguments.split(), "--values", "old.mtx", code=2,
                                  ranks=3 if turn % 4 == 1 else 0)
                self.assertEqual(run.stderr.count(words), 1, run.stderr)
                self.assertEqual((self.folder / "old.mtx").read_text(), "old")
                self.assertEqual(len(list(self.folder.iterdir())), 3)

    def test_an_interrupted_write_leaves_the_old_file(self):
        np.save(self.folder / "a.npy", np.random.default_rng(1).standard_normal((700, 700)))
        (self.folder / "x.mtx").write_text("old")
        os.mkfifo(self.folder / "pipe.mtx")  # Nobody reads it, so the run stops there.
        with subprocess.Popen(
                command("eig", "a.npy", "--vectors", "x.mtx", "--left-vectors", "pipe.mtx"),
                cwd=self.folder) as process:
            deadline, seen = time.monotonic() + 100, 0
            while seen < 3 and time.monotonic() < deadline:
                seen = seen + 1 if list(self.folder.glob(".phsein-*")) else 0
                time.sleep(0.05)
            process.terminate()
        self.assertEqual((seen, process.returncode), (3, -signal.SIGTERM))
        self.assertEqual((self.folder / "x.mtx").read_text(), "old")
        self.assertEqual(list(self.folder.glob(".phsein-*")), [])

    def shell(self, script, **environment):
        return subprocess.run(["bash", "-c", script], cwd=self.folder, capture_output=True,
                              text=True, timeout=250, env={**os.environ, **environment})

    def test_runs_without_a_launcher_share_nothing(self):
        (self.folder / "tmp").mkdir()
        run = self.shell('seq 60 | xargs -P4 -I{} "$PHSEIN" eig a.npy --vectors X{}.npy',
                         TMPDIR=str(self.folder / "tmp"), OMPI_MCA_pml="no_such_layer")
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        self.assertEqual(len({path.read_bytes() for path in self.folder.glob("X*.npy")}), 1)
        self.assertEqual(list((self.folder / "tmp").iterdir()), [])

    def test_standard_output(self):
        (self.folder / "log").write_text("old\n")
        run = self.shell('"$PHSEIN" eig a.npy --values /dev/stdout >> log')
        self.assertEqual(run.returncode, 0)
        self.assertRegex((self.folder / "log").read_text(), "(?s)^old\n%%MatrixMarket.*Seconds")
        run = self.shell('"$PHSEIN" eig a.npy --json > /dev/full')
        self.assertEqual(run.returncode, 2)
        self.assertIn("cannot write to standard output", run.stderr)

    def test_ranks_that_share_no_folder_still_write_npy(self):
        if self.shell("unshare --mount true").returncode != 0:
            self.skipTest("this user cannot make a mount namespace")
        (self.folder / "out").mkdir()
        arguments = command("eig", "a.npy", "--values", "w.npy", "--vectors", "out/X.npy", ranks=1)
        hidden = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none out && exec "$@"', "sh"]
        subprocess.run([*arguments, ":", "-n", "1", *hidden, *arguments[3:]], cwd=self.folder,
                       check=True, timeout=100, stdout=subprocess.DEVNULL)
        values, right = np.load(self.folder / "w.npy")[:, 0], np.load(self.folder / "out/X.npy")
        np.testing.assert_allclose(self.a @ right, right * values, atol=1e-11)
        np.testing.assert_allclose(np.linalg.norm(right, axis=0), 1)

    def test_a_latin_1_name_and_skipped_text_in_the_reports(self):
        name = os.fsdecode(b"gr\xf6\xdfe.csv")
        (self.folder / name).write_text("idx,0,1\n0,2.0,1.0\n1,0.0,3.0\n")
        report = json.loads(self.phsein("eig", name, "--json", "--workspace", "1.5GiB").stdout)
        self.assertEqual([row["re"] for row in report["eigenvalues"]], [3, 2])
        self.assertEqual(len(report["notes"]), 2)
        (self.folder / name).rename(self.folder / "b.csv")
        self.assertIn("Note: b.csv:1: skipped the title", self.phsein("eig", "b.csv").stdout)

    def test_eigenvalues_with_too_few_digits(self):
        np.savetxt(self.folder / "w.txt", np.linalg.eigvals(self.a)[:3], fmt="%.5f")
        run = self.phsein("eig", "a.npy", "--eigenvalues", "w.txt", code=1)
        self.assertIn("No vector converged", run.stdout)
        self.assertIn("more digits", run.stderr)

    def test_a_memory_limit_ends_in_a_result_or_a_refusal(self):
        folders = ["", *Path("/usr/lib").glob("*/openblas-openmp")]
        for flag, folder in itertools.product("vd", folders):
            codes = []
            for kibibytes in 100000, 150000, 250000, 330000, 420000, 800000:
                run = self.shell(f'ulimit -{flag} {kibibytes}; exec timeout 60 "$PHSEIN" eig a.npy',
                                 LD_LIBRARY_PATH=str(folder), OMP_NUM_THREADS="2")
                if "error while loading shared libraries" in run.stderr:
                    continue  # Some MPIs are too large for the program to start at all.
                codes.append(run.returncode)
                self.assertEqual("memory" in run.stderr, run.returncode == 2, run.stderr)
            self.assertEqual((sorted(codes, reverse=True), set(codes)), (codes, {0, 2}))

    def test_progress_never_falls_when_the_driver_tries_again(self):
        # Balancing spoils the vectors of this matrix, so the stages run twice.
        i, j = np.indices((900, 900))
        np.save(self.folder / "frank.npy", np.where(i <= j + 1, 900.0 - np.maximum(i, j), 0))
        run = self.phsein("eig", "frank.npy", "--progress", "always", "--json")
        self.assertTrue(json.loads(run.stdout)["second_reduction"])
        shown = re.findall(r"(\d+)%", run.stderr)
        self.assertTrue(shown)
        self.assertEqual(shown, sorted(shown, key=int))

    def test_progress_shows_on_a_terminal(self):
        for ranks in 0, 2:
            reader, terminal = pty.openpty()
            subprocess.run(command("eig", "a.npy", ranks=ranks), cwd=self.folder, stderr=terminal,
                           stdout=subprocess.DEVNULL, check=True, timeout=100)
            os.write(terminal, b"end")
            self.assertIn(b"remaining", os.read(reader, 4096))
            os.close(reader)
            os.close(terminal)

    @unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "needs two cores")
    def test_binding_warning(self):
        arguments = command("eig", "a.npy", ranks=1)
        arguments[3:3] = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
        for threads in "1", "2":
            run = subprocess.run(arguments, cwd=self.folder, capture_output=True, text=True,
                                 env={**os.environ, "OMP_NUM_THREADS": threads}, timeout=100)
            self.assertEqual((run.returncode, "--bind-to none" in run.stderr), (0, threads == "2"))

    def test_help_and_version(self):
        self.assertRegex(self.phsein("--version", ranks=2).stdout, r"^phsein \d+\.\d+\.\d+\n$")
        self.assertIn("Examples", self.phsein("eig", "--help").stdout)
        self.phsein(code=2)
        self.assertIn("no such command: use eig", self.phsein("eigs", "a.npy", code=2).stderr)

    def test_the_demo_finds_the_known_unstable_mode(self):
        with open(self.folder / "flow.mtx", "w") as matrix:
            subprocess.run([os.environ["PHSEIN_BUILD"] + "/bin/example_flow_stability"],
                           stdout=matrix, check=True)
        values, _, _ = self.solve("flow.mtx", "--select", "rightmost:1", ranks=2)
        nu, gamma = 2 + 0.4j, 1 - 1j
        exact = 0.37 - nu**2 / (4 * gamma) - np.sqrt(0.005 * gamma)
        np.testing.assert_allclose(values, [exact.conjugate(), exact], atol=0.005)


if __name__ == "__main__":
    unittest.main()
