"""HDF5 in and out, judged by h5py, and what the command says of other binary formats."""
import bz2
import gzip
import io
import json
import lzma
import os
import pickle
import resource
import signal
import subprocess
import tarfile
import time
import unittest
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.linalg
from harness import CommandTest, command

GAUSSIAN = np.random.default_rng(1).standard_normal((12, 12))


def as_compound(a, names, kind):
    entries = np.empty(a.shape, [(name, kind) for name in sorted(names)])
    entries[names[0]], entries[names[1]] = a.real, a.imag
    return entries


class Hdf5Test(CommandTest):
    def create(self, **options):
        return h5py.File(self.folder / "a.h5", "w", **options)

    def results(self, name="out.h5"):
        with h5py.File(self.folder / name) as file:
            return {key: dataset[()] for key, dataset in file.items()}

    def assert_refused(self, words, *arguments, **options):
        before = set(self.folder.iterdir())
        run = self.phsein("eig", *arguments, "--output", "out.h5", code=2, **options)
        self.assertRegex(run.stderr, "^phsein: .*" + words)
        self.assertEqual(set(self.folder.iterdir()), before)

    def assert_reads(self, a, *arguments, **options):
        """The left and right vectors would show a transpose. Returns the notes."""
        run = self.phsein("eig", *arguments, "--side", "both", "--output", "out.h5", "--json",
                          **options)
        found = self.results()
        turn = np.transpose if "--fortran-order" in arguments else np.asarray
        self.assertEqual(len(found["values"]), len(a))
        self.assert_eigenvectors(a, found["values"], turn(found["right"]), turn(found["left"]))
        return " ".join(json.loads(run.stdout)["notes"])


class Reading(Hdf5Test):
    def test_seeded_types_chunks_orders_and_ranks(self):
        """Set SEEDS for a longer hunt."""
        for seed in range(int(os.environ.get("SEEDS", 40))):
            rng = np.random.default_rng(seed)
            n = int(rng.integers(1, 30)) if seed % 20 else 530  # The latter has several tiles.
            kind = rng.choice("<f8 >f8 f4 f2 g i1 >i4 u8 ? c16 >c8 real,imag Re,Im".split())
            a = rng.integers(0, 100, (n, n))
            if "c" in kind or "," in kind:
                a = a - 1j * rng.integers(0, 100, (n, n))
            stored = as_compound(a, kind.split(","), "i2") if "," in kind else a.astype(kind)
            order = rng.choice(["C's", "Fortran's order", "MATLAB's"])
            storage = {}
            if rng.random() < 0.7:
                storage = {"chunks": tuple(rng.integers(1, n + 1, 2).tolist()),
                           "compression": rng.choice([None, "gzip"]),
                           "shuffle": rng.random() < 0.5, "fletcher32": rng.random() < 0.5}
            with self.create(userblock_size=int(rng.choice([0, 512, 2048]))) as file:
                dataset = file.create_dataset("g/h/A", data=stored if order == "C's" else stored.T,
                                              **storage)
                file["g/x"], file["g/Re"] = np.arange(n + 1), [[5000]]
                if order == "MATLAB's":
                    dataset.attrs["MATLAB_class"] = np.bytes_("double")
            flags = ["--fortran-order"] * bool(order != "C's" and (seed % 2 or order[0] == "F"))
            name = rng.choice(["a.h5:/g/h/A", "a.h5:g/h/A"] + ["a.h5"] * (n > 1))
            with self.subTest(seed=seed):
                notes = self.assert_reads(stored * 1.0 if kind == "?" else a, name, *flags,
                                          ranks=[0, 0, 0, 2, 0, 0, 0, 3][seed % 8 - 1])
                self.assertIn(order, notes)

    def test_a_pencil_eigenvalues_and_weights_from_one_file(self):
        b, weights = GAUSSIAN.T**2 * 1j + np.eye(12), np.arange(1.0, 13)
        with self.create() as file:
            file["A"], file["B"], file["w"] = GAUSSIAN, b, weights
            file["parts"] = np.linalg.eigvals(GAUSSIAN).view(float).reshape(12, 2)
        self.phsein("eig", "a.h5:/A", "--b", "a.h5:/B", "--values", "out.h5", ranks=2)
        distances = abs(self.results()["values"] - scipy.linalg.eigvals(GAUSSIAN, b)[:, None])
        self.assertLess(distances.min(axis=1).max(), 1e-11)
        self.phsein("eig", "a.h5:/A", "--eigenvalues", "a.h5:/parts", "--select", "rightmost:3")
        self.phsein("pseudospectrum", "a.h5:/A", "--weights", "a.h5:/w", "--box", "0:1:2:4",
                    "--grid", "2:3", "--output", "out.h5", ranks=2)
        found, root = self.results(), np.sqrt(weights)
        expected = [[1 / scipy.linalg.svdvals((x + 1j * y) * np.eye(12)
                                              - root[:, None] * GAUSSIAN / root)[-1]
                     for x in found["re"]] for y in found["im"]]
        np.testing.assert_allclose(found["norms"], expected, rtol=1e-3)
        self.assertEqual(found["singular"].tolist(), [[False] * 2] * 3)

    def test_a_virtual_dataset_needs_all_its_sources(self):
        layout = h5py.VirtualLayout((12, 12), float)
        for k in range(2):
            with h5py.File(self.folder / f"part{k}.h5", "w") as file:
                file["rows"] = GAUSSIAN[6 * k:6 * k + 6]
            layout[6 * k:6 * k + 6] = h5py.VirtualSource(f"part{k}.h5", "rows", (6, 12))
        with self.create() as file:
            file.create_virtual_dataset("A", layout)
        self.assert_reads(GAUSSIAN, "a.h5", ranks=2)
        (self.folder / "part1.h5").unlink()
        self.assert_refused("cannot open its source part1.h5:rows", "a.h5")

    def test_unwritten_parts_get_a_note_and_a_link_is_followed(self):
        for chunks, rows in (None, 0), ((5, 5), 10), ((5, 5), 12):
            with h5py.File(self.folder / "part.h5", "w") as file:
                file.create_dataset("A", (12, 12), float, chunks=chunks)[:rows] = GAUSSIAN[:rows]
            with self.create() as file:
                file["#1"] = h5py.ExternalLink("part.h5", "A")
            notes = self.assert_reads(GAUSSIAN * (np.arange(12) < rows)[:, None], "a.h5")
            self.assertEqual("never written" in notes, rows < 12)

    def test_refusals_name_the_cause(self):
        with self.create() as file:
            file["A"], file["g/B"], file["wide"] = GAUSSIAN, GAUSSIAN, GAUSSIAN[:3]
            file["cube"], file["text"] = np.ones((4, 4, 2)), np.full((2, 2), b"a")
            file["nan"] = np.array([[1, np.nan], [0, 1]])
            file["pairs"] = as_compound(GAUSSIAN, ["x", "y"], "f8")
            file["letters"] = np.ones((2, 2), "u2")
            file["letters"].attrs["MATLAB_int_decode"] = 2
            file.create_group("S").attrs["MATLAB_sparse"] = 12
            file.create_dataset("lzf", data=GAUSSIAN, compression="lzf")
            file["packed"], file["empty"] = np.ones((2, 2), "i2"), [0, 1]
            file["packed"].attrs["scale_factor"] = file["empty"].attrs["MATLAB_empty"] = 1
            file.create_dataset("masked", (2, 2), float, fillvalue=1e37)[0] = 1
            file.create_dataset("raw", data=GAUSSIAN, external=[(self.folder / "raw", 8, 10**6)])
            file["nowhere"] = h5py.SoftLink("/none")
            file.create_dataset("vast", (2**31, 2**31), float, chunks=(8, 8))
        np.save(self.folder / "a.npy", GAUSSIAN)
        self.assert_reads(GAUSSIAN, "a.h5:/raw")
        os.truncate(self.folder / "raw", GAUSSIAN.nbytes)
        for words, arguments in [
                (r"several square datasets: /A \(12 x 12\), /S \(sparse\), /g/B", "a.h5"),
                ("no such dataset: the file has /A ", "a.h5:/g"), ("no such", "a.h5:/no/A"),
                ("no such", "a.h5:/nowhere"), ("packed with", "a.h5:/packed"),
                ("neither real nor", "a.npy --eigenvalues a.h5:/empty"),
                (r"entry \(2, 1\) is missing", "a.h5:/masked"), ("raw is truncated", "a.h5:/raw"),
                ("3 x 12, not square", "a.h5:/wide"), (r"\(4 x 4 x 2\) is no matrix", "a.h5:/cube"),
                *[("neither real nor complex", "a.h5:/" + name)
                  for name in ("text", "pairs", "letters")],
                (r"a.h5:/nan: entry \(1, 2\) is not", "a.h5:/nan"),
                (r"entry \(2, 1\) is not", "a.h5:/nan --fortran-order"),
                (r"save full\(A\)", "a.h5:/S"), ("too large to fit in memory", "a.h5:/vast"),
                ("eigenvalues are 2147483648 x", "a.npy --eigenvalues a.h5:/vast"),
                ("filter 'lzf'", "a.h5:/lzf"), ("is no HDF5 file", "a.npy:/A"),
                ("would overwrite an input", "a.h5:/A --vectors a.h5"),
                ("leave the dataset's name out", "a.npy --vectors x.h5:/X")]:
            self.assert_refused(words, *arguments.split(), HDF5_PLUGIN_PRELOAD="::")
        self.assert_refused("several square datasets", "a.h5", ranks=2)
        for words, flags in ("only for HDF5", "--fortran-order"), ("whole .h5", "--output=x.npy"):
            self.assertIn(words, self.phsein("eig", "a.npy", flags, code=2).stderr)

    def test_damage_gives_an_error_or_a_result_but_no_crash(self):
        with self.create() as file:
            file.create_dataset("g/A", data=GAUSSIAN, chunks=(6, 6), compression="gzip")
            last_chunk = file["g/A"].id.get_chunk_info(3).byte_offset
        path = self.folder / "a.h5"
        whole = path.read_bytes()
        bad_chunk = whole[:last_chunk + 9] + b"???" + whole[last_chunk + 12:]
        for damaged in whole[:8], whole[:-1], bad_chunk:
            path.write_bytes(damaged)
            self.assert_refused("a.h5: this HDF5 file is damaged", "a.h5", ranks=2)
        rng = np.random.default_rng(0)
        for place in rng.choice(np.flatnonzero(list(whole)), int(os.environ.get("SEEDS", 60))):
            path.write_bytes(whole[:place] + rng.bytes(1) + whole[place + 1:])
            run = subprocess.run(command("eig", path), capture_output=True, timeout=100)
            self.assertTrue(run.returncode == 0 or (run.returncode == 2 and b"a.h5" in run.stderr),
                            (place, run))

    def test_a_crash_inside_the_library_becomes_a_message(self):
        """Which damage crashes it depends on its version, so it is held at a pipe and struck."""
        os.mkfifo(self.folder / "pipe")
        with self.create() as file:
            file["A"] = h5py.ExternalLink("pipe", "A")
        with subprocess.Popen(command("eig", "a.h5:/A"), cwd=self.folder, text=True,
                              stderr=subprocess.PIPE) as process:
            for _ in range(2000):
                caught = Path(f"/proc/{process.pid}/status").read_text().split("SigCgt:")[1]
                if int(caught.split()[0], 16) >> (signal.SIGALRM - 1) & 1:
                    break
                time.sleep(0.05)
            process.send_signal(signal.SIGSEGV)
            self.assertRegex(process.communicate()[1], "^phsein: a.h5: .*libhdf5 has crashed")
        self.assertEqual(process.returncode, 2)

    def test_other_binary_formats_are_named(self):
        def written(write):
            stream = io.BytesIO()
            write(stream)
            return stream.getvalue()

        def archive(stream):
            with tarfile.open(fileobj=stream, mode="w") as tar:
                tar.addfile(tarfile.TarInfo("a.csv"))

        self.create().close()
        record = np.int32(GAUSSIAN.nbytes).tobytes()
        for words, content in [
                ("-v7.3", written(lambda stream: scipy.io.savemat(stream, {"A": GAUSSIAN}))),
                ("zip archive", written(lambda stream: np.savez(stream, GAUSSIAN))),
                ("compressed HDF5", gzip.compress((self.folder / "a.h5").read_bytes())),
                ("pickle", pickle.dumps(GAUSSIAN)), ("bunzip2", bz2.compress(b"1")),
                ("unxz", lzma.compress(b"1")), ("tar -xf", written(archive)),
                ("PETSc", np.array([1211216, 2, 2, 4], ">i4").tobytes()),
                ("nccopy", b"CDF\1\0\0\0\0"), ("numpy.fromfile", GAUSSIAN.tobytes()),
                ("numpy.fromfile", np.eye(3).tobytes()),
                ("FortranFile", record + GAUSSIAN.tobytes() + record)]:
            (self.folder / "a.dat").write_bytes(content)
            self.assert_refused(words, "a.dat")


class Writing(Hdf5Test):
    def test_one_file_has_all_that_the_report_has(self):
        np.save(self.folder / "a.npy", scipy.linalg.block_diag(GAUSSIAN, [[9, 1], [0, 9]]))
        report = json.loads(self.phsein("eig", "a.npy", "--dual", "--json", "--output", "out.h5",
                                        "--vectors", "x.npy", ranks=3).stdout)
        found, rows = self.results(), report["eigenvalues"]
        np.testing.assert_array_equal(found.pop("right"), np.load(self.folder / "x.npy"))
        self.assertEqual(found.pop("values").tolist(), [row["re"] + 1j * row["im"] for row in rows])
        self.assertEqual(found.pop("spectrum").tolist(), [complex(*z) for z in report["spectrum"]])
        self.assertEqual(found.pop("clusters").tolist(), [0, 0] + [-1] * 12)
        self.assertEqual((found.pop("left").shape, found.pop("infinite")), ((14, 14), 0))
        keys = {"condition_numbers": "condition", "error_estimates": "error_estimate",
                **{f"{side}_relative_residuals": f"{side}_residual" for side in ("left", "right")}}
        self.assertEqual((len(found), found["defective"].dtype), (11, bool))
        for name, entries in found.items():
            expected = [row[keys.get(name, name)] for row in rows]
            self.assertEqual(entries.tolist(), [np.inf if x is None else x for x in expected], name)

    def test_options_may_share_a_file_and_select_nothing(self):
        np.save(self.folder / "a.npy", GAUSSIAN)
        self.phsein("eig", "a.npy", "--select", "disc:99:1", "--values", "w.HDF5", "--vectors",
                    "out.h5", "--left-vectors", "out.h5", ranks=2)
        self.assertEqual([self.results()[name].shape for name in ("values", "right", "left")],
                         [(0,), (12, 0), (12, 0)])
        self.assertEqual(set(self.results()) - set(self.results("w.HDF5")), {"left", "right"})

    def test_a_subspace_in_fortrans_order_reads_back(self):
        np.save(self.folder / "a.npy", GAUSSIAN)
        self.phsein("schur", "a.npy", "--select", "leftmost:5", "--output", "s.h5",
                    "--fortran-order", ranks=2)
        t, z = (self.results("s.h5")[name].T for name in "tz")
        self.assertEqual(t.dtype, float)
        np.testing.assert_allclose(GAUSSIAN @ z, z @ t, atol=1e-13)
        self.assertIn("as its attribute says", self.assert_reads(t, "s.h5"))

    def test_a_failed_write_keeps_the_earlier_file(self):
        np.save(self.folder / "a.npy", np.diag(np.arange(200.0)))
        (self.folder / "out.h5").write_text("earlier")
        for limit in 1500, 3000, 300000, 645000:
            run = subprocess.run(
                command("eig", "a.npy", "--output", "out.h5"), cwd=self.folder, text=True,
                capture_output=True, timeout=100,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
            self.assertEqual(run.returncode, 2, run.stderr)
            self.assertRegex(run.stderr, r"^phsein: out.h5: cannot write: .*File too large.*\n$")
            self.assertEqual((self.folder / "out.h5").read_text(), "earlier")
            self.assertEqual(len(list(self.folder.iterdir())), 2)


if __name__ == "__main__":
    unittest.main()
