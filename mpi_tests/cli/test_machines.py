"""The command under batch systems, and within the memory that it has or says that it needs."""
import json
import os
import resource
import subprocess
import sys
import unittest

import numpy as np

from harness import CommandTest, command

MEBIBYTE = 2**20
SLURM = dict(SLURM_JOBID="1", SLURM_JOB_ID="1", SLURM_STEP_ID="0", SLURM_STEPID="0",
             SLURM_NODELIST="localhost", SLURM_PROCID="0", SLURM_NTASKS="1")
# Starts a rank, and notes its largest resident size. A fresh Python has a small one to hand down.
WATCH = ("import os, sys; _, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], "
         "sys.argv[1:]), 0); open(f'peak{os.getpid()}', 'w').write(str(usage.ru_maxrss)); "
         "sys.exit(status != 0)")


class Machines(CommandTest):
    def save(self, name, n):
        np.save(self.folder / name, np.random.default_rng(n).standard_normal((n, n)).T)

    def test_launch_of_one_task_or_in_a_shell_of_slurm(self):
        self.save("a.npy", 5)
        for extra in ({}, dict(SLURM_NTASKS="4", SLURM_STEP_NUM_TASKS="1"),
                      dict(SLURM_NTASKS="4", SLURM_STEP_ID="4294967290"),
                      dict(SLURM_NTASKS="4", SLURM_PTY_PORT="1", SLURM_TASK_PID="1",
                           PMI_RANK="0", PMI_SIZE="4"),
                      dict(PMIX_RANK="0", PMIX_NAMESPACE="slurm.pmix.1.0")):
            run = self.phsein("eig", "a.npy", "--json", **{**SLURM, **extra})
            self.assertEqual((json.loads(run.stdout)["ranks"], run.stderr), (1, ""))

    def test_launch_by_mpirun_within_a_shell_of_slurm(self):
        self.save("a.npy", 5)
        shell = ["env", "SLURM_STEP_ID=4294967290", "SLURM_NTASKS=1", "SLURM_PTY_PORT=1"]
        line = command("eig", "a.npy", "--json", ranks=2)
        run = subprocess.run(line[:3] + shell + line[3:], cwd=self.folder, capture_output=True,
                             check=True, timeout=100)
        self.assertEqual(json.loads(run.stdout)["ranks"], 2)

    def test_launch_for_help_and_version_needs_no_mpi(self):
        many = {**SLURM, "SLURM_NTASKS": "4"}
        for arguments in ["--version"], ["--help"], ["eig", "--help"]:
            text = self.phsein(*arguments).stdout
            self.assertIn("phsein", text)
            # CLI11 lists the options that exclude one another in any order.
            for run in self.phsein(*arguments, **many), self.phsein(*arguments, ranks=3):
                self.assertCountEqual(run.stdout.split(), text.split())
            self.assertEqual(self.phsein(*arguments, **{**many, "SLURM_PROCID": "2"}).stdout, "")

    def test_launch_under_a_limit_tells_of_missing_threads(self):
        self.save("a.npy", 700)

        def report(mebibytes):
            limit = mebibytes * MEBIBYTE, resource.RLIM_INFINITY
            run = subprocess.run(
                command("eig", "a.npy", "--json"), cwd=self.folder, capture_output=True,
                env={**os.environ, "OMP_NUM_THREADS": "16", "OPENBLAS_NUM_THREADS": "1"},
                timeout=200, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, limit))
            self.assertEqual(run.returncode, 0, run.stderr)
            return json.loads(run.stdout)

        roomy = report(20000)
        self.assertEqual((roomy["threads"], roomy["notes"]), (16, []))
        tight = report(500)
        self.assertIn(tight["threads"], range(1, 16))
        self.assertRegex(tight["notes"][0], f"only {tight['threads']} of 16 threads.*ulimit")

    def peak_and_estimate(self, ranks, *arguments):
        line = command("eig", *arguments, "--json", ranks=ranks)
        run = subprocess.run(line[:3] + [sys.executable, "-S", "-c", WATCH] + line[3:], check=True,
                             cwd=self.folder, capture_output=True, timeout=500)
        peaks = []
        for path in self.folder.glob("peak*"):
            peaks.append(int(path.read_text()) * 1024)
            path.unlink()
        self.assertEqual(len(peaks), ranks)
        return max(peaks), json.loads(run.stdout)["estimated_bytes_per_rank"]

    def test_memory_is_as_estimated(self):
        self.save("tiny.npy", 4)
        for ranks, n in (1, 2400), (4, 2400), (16, 4000):
            self.save("a.npy", n)
            idle, _ = self.peak_and_estimate(ranks, "tiny.npy")
            peak, estimate = self.peak_and_estimate(ranks, "a.npy", "--vectors", "x.npy",
                                                    "--select", f"rightmost:{n // 5}")
            growth = peak - idle
            print(f"{ranks} ranks: {growth / MEBIBYTE:.1f} MiB, {estimate / MEBIBYTE:.1f} expected")
            self.assertAlmostEqual(estimate / growth, 1, delta=0.25)
        # It is just under 60 MiB. Another CPU's BLAS and sweeps may touch two more huge pages.
        self.assertLessEqual(growth, 64 * MEBIBYTE)


if __name__ == "__main__":
    unittest.main()
