"""`phsein bench` and the scripts around it. They are checked for residuals, never for speed."""
import csv
import json
import os
import subprocess
import sys
import unittest

from harness import SOURCE, CommandTest


class Bench(CommandTest):
    def bench(self, arguments, **options):
        return self.phsein("bench", "--repeats", 1, *arguments.split(), **options).stdout

    def test_every_method_solves_every_problem(self):
        report = json.loads(self.bench(
            "--n 150 --columns 31 --problem h1,h2,h3,gaussian,random,general --tile 40 "
            "--spectrum real,complex,0.3 --side right,left --format json "
            "--layout replicated,block-row,block-cyclic,node-copy "
            "--compare dgemm,serial,dhsein,drop-in,rqin,ulin,two-phase,dgeev", ranks=2))
        self.assertEqual(report["machine"]["ranks"], "2")
        self.assertEqual(len({row["method"] for row in report["results"]}), 11)
        for row in report["results"]:
            with self.subTest(problem=row["problem"], method=row["method"]):
                self.assertGreater(row["times_dgemm"], 0)
                if row["method"] in ("dgemm", "dgeev", "factorize"):
                    continue
                if row["method"] not in ("dhsein", "rqin", "ulin") or row["problem"] != "random":
                    self.assertLess(row["residual"], 10)

    def test_subspaces_stand_beside_lapack_and_scalapack(self):
        rows = json.loads(self.bench("--n 100 --columns 10 --problem general,complex-general "
                                     "--compare schur,stable --format json", ranks=2))["results"]
        self.assertEqual({row["method"] for row in rows}, {
            "eig", "schur", "stable", "stable-qr", "dgees", "zgees", "pdtrsen", "zgees-sort"})
        for row in rows:
            self.assertEqual(bool(row["phase_reorder"]), row["method"] == "stable-qr")

    def test_refinement_can_be_forced(self):
        report = json.loads(self.bench("--n 60 --columns 9 --refine --compare none --format json"))
        self.assertEqual(report["results"][0]["refined"], 9)

    def test_vectors_in_several_blocks_of_columns_are_checked(self):
        report = json.loads(self.bench(
            "--n 300 --columns 200 --problem h1 --spectrum 0.3 --layout block-cyclic "
            "--compare none --format json", ranks=2))
        self.assertTrue(0 < report["results"][0]["residual"] < 10)

    def test_pdgeevx_needs_ranks(self):
        result = self.phsein(*"bench --problem general --n 40 --compare pdgeevx".split(), code=2)
        self.assertIn("at least two ranks", result.stderr)

    def test_complex_problems_stand_beside_the_complex_routines(self):
        report = json.loads(self.bench(
            "--n 90 --columns 21 --problem complex-h1,complex-clement --tile 40 --side right,left "
            "--layout replicated,block-cyclic --compare dgemm,dhsein,drop-in --format json "
            "--cache saved", ranks=2))
        self.assertEqual({row["method"] for row in report["results"]},
                         {"zgemm", "zhsein", "drop-in", "phsein"})
        for row in report["results"]:
            self.assertGreater(row["times_dgemm"], 0)
            if row["method"] in ("phsein", "drop-in"):
                self.assertLess(row["residual"], 10)

    def test_stages_stand_beside_their_peers(self):
        report = json.loads(self.bench(
            "--n 130 --columns 9 --problem general,complex-general --format json "
            "--compare stages,serial,dgeev", ranks=2))
        rows = {row["method"]: row for row in report["results"]}
        self.assertEqual(set(rows), {"eig", "serial", "hessenberg", "qr", "serial-qr", "pdgehrd",
                                     "values", "serial-values",
                                     "zgehrd", "dhseqr", "zhseqr", "dgeev", "zgeev"})
        self.assertLess(rows["eig"]["residual"], 10)
        self.assertGreater(rows["qr"]["speedup"], 0)

    def test_a_pencil_stands_beside_qz(self):
        report = json.loads(self.bench(
            "--n 70 --columns 9 --problem pencil,complex-flow,rod --format json "
            "--compare dggev,serial", ranks=2))
        self.assertEqual({row["method"] for row in report["results"]},
                         {"eig", "serial", "dggev3", "zggev3"})

    def test_applications_say_which_method_ran(self):
        rows = json.loads(self.bench(
            "--n 147 --columns 4 --compare qr --format json --problem "
            "convection,liouvillian,complex-liouvillian,vibration,grcar", ranks=2))["results"]
        self.assertEqual([(row["method"], row["eigenvalue_method"]) for row in rows],
                         [("eig", "secular"), ("eig-by-qr", "qr")] * 5)

    def test_structured_matrices_have_their_phases(self):
        report = json.loads(self.bench(
            "--n 130 --compare none --format json --problem "
            "low-rank,identity-plus,kernel,fourier,complex-fourier,scaled-rows", ranks=2))
        self.assertEqual(len(report["results"]), 6)
        for row in report["results"]:
            self.assertLess(row["residual"], 10)
            self.assertGreater(row["phase_hessenberg"], 0)

    def test_a_slower_blas_is_pointed_out(self):
        arguments = "bench --n 20 --compare none --format json".split()
        run = self.phsein(*arguments, OPENBLAS_CORETYPE="Nehalem")
        machine = json.loads(run.stdout)["machine"]
        is_slower = "Nehalem" in machine["blas"] and machine["kernels"] != "baseline"
        self.assertEqual("flatter" in run.stderr, is_slower)
        run = self.phsein(*arguments, OPENBLAS_CORETYPE="Nehalem", PHSEIN_KERNELS="baseline")
        self.assertEqual(run.stderr, "")

    def test_saved_problems_give_the_same_results(self):
        arguments = "--n 90 --columns 20 --spectrum mixed --cache saved --format csv"
        first, second = (list(csv.DictReader(self.bench(arguments).splitlines())) for _ in "12")
        self.assertEqual([row["residual"] for row in first], [row["residual"] for row in second])
        self.assertEqual(len(list((self.folder / "saved").iterdir())), 2)

    def test_table_names_the_sample(self):
        table = self.bench("--n 100 --columns 40 --problem clement --spectrum complex")
        self.assertIn("scaled from 4 columns", table)
        self.phsein("bench", "--n", 10, "--columns", 11, code=2)

    def test_scripts_draw_their_plots(self):
        for script, arguments, plot in [
                ("experiments.py", "--n 120 --repeats 1", "experiments.png"),
                ("scaling/sweep.py", "--n 120 --shares 25 --ranks 1", "scaling.png")]:
            subprocess.run(
                [sys.executable, SOURCE / "examples" / script, "--phsein", os.environ["PHSEIN"],
                 "--output", self.folder, *arguments.split()], check=True, timeout=200)
            self.assertEqual((self.folder / plot).read_bytes()[1:4], b"PNG")
            (self.folder / plot).unlink()

    def sweep(self, *arguments):
        return subprocess.run(
            [sys.executable, SOURCE / "examples/scaling/sweep.py", "--phsein", os.environ["PHSEIN"],
             "--output", self.folder, *"--n 120 --shares 25 --runs 1 --whole-job".split(),
             *arguments], capture_output=True, text=True, timeout=200)

    def test_a_study_keeps_the_given_problem_and_binds(self):
        own_launcher = "--launcher=" + os.environ["MPIEXEC"] + " -n {ranks}"
        for arguments, problem in ((["--ranks=1"], "general"),
                                   (["--problem=grcar", own_launcher], "grcar"),
                                   (["--ranks=1", "--bench=--problem pencil"], "pencil")):
            run = self.sweep(*arguments)
            self.assertEqual(run.returncode, 0, run.stderr)
            rows = json.loads((self.folder / "scaling.json").read_text())
            self.assertEqual({row["problem"] for row in rows}, {problem})
            self.assertEqual(len({row["stage"] for row in rows}), 4)
            if own_launcher not in arguments:
                self.assertNotIn("unbound", rows[0]["machine"]["binding"])
        self.assertIn("has no whole job", self.sweep("--problem=clement").stderr)


if __name__ == "__main__":
    unittest.main()
