"""Kept folders among failures, kills, damage and other jobs. It needs failing_files preloaded."""
import ctypes
import errno
import itertools
import json
import multiprocessing
import os
import shutil
import signal
import struct
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from judge import assert_same_values, gaussian

import phsein

A = gaussian((210, 210))
FORKS = multiprocessing.get_context("fork")
pytestmark = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")


@contextmanager
def failing(call, error):
    """Yields a function that tells whether the failure has come."""
    left = ctypes.c_int.in_dll(ctypes.CDLL(None), "calls_until_failure")
    ctypes.c_int.in_dll(ctypes.CDLL(None), "error_of_failure").value = error
    left.value = call
    try:
        yield lambda: left.value < 0
    finally:
        left.value = -1


def exit_codes(*jobs):
    """Runs them in processes that start together."""
    start = FORKS.Barrier(len(jobs))
    processes = [FORKS.Process(target=lambda job=job: (start.wait(), os._exit(job() or 0)))
                 for job in jobs]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    return [process.exitcode for process in processes]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def older(tmp_path_factory):
    """A folder for A whose bits are not those that this process finds."""
    folder = tmp_path_factory.mktemp("older")
    code = ("import sys, judge, phsein; "
            "phsein.Reduction(judge.gaussian((210, 210)), keep=sys.argv[1])")
    subprocess.run([sys.executable, "-c", code, folder], check=True, cwd=Path(__file__).parent,
                   env={**os.environ, "PHSEIN_KERNELS": "baseline"})
    if np.array_equal(phsein.Reduction.load(folder, A).spectrum, phsein.Reduction(A).spectrum):
        pytest.skip("this CPU has only one set of kernels")
    return folder


@pytest.mark.parametrize("error", [errno.ENOSPC, 0], ids=["failure", "kill"])
def test_a_save_that_is_cut_short_leaves_the_old_state_or_the_new(older, tmp_path, error):
    reduction, old = phsein.Reduction(A), contents(older)
    reduction.save(tmp_path / "new")
    new, states = contents(tmp_path / "new"), []
    for call in itertools.count():
        folder = shutil.copytree(older, tmp_path / "kept")

        def save():
            with failing(call, error) as has_failed:
                try:
                    reduction.save(folder)
                except ValueError as failure:
                    return 2 if "No space left" in str(failure) else 1
                return 3 if has_failed() else 0

        [code] = exit_codes(save)
        assert code in ((0, 2, 3) if error else (0, -signal.SIGKILL))
        if code == 2:
            assert contents(folder) == old
        assert all(lock.stat().st_mode & 0o777 == 0o666 for lock in folder.glob("*-lock"))
        is_new = np.array_equal(phsein.Reduction.load(folder, A).spectrum, reduction.spectrum)
        assert is_new or code not in (0, 3)
        states.append((is_new, len(contents(folder)) > len(old)))
        phsein.Reduction(A, keep=folder)
        assert contents(folder) == (new if is_new else old)
        shutil.rmtree(folder)
        if code == 0:
            break
    assert {(False, not error), (True, True), (True, False)} <= set(states)


def test_an_error_in_reading_is_passed_on_and_nothing_is_redone(older, tmp_path):
    folder = shutil.copytree(older, tmp_path / "kept")
    for call in itertools.count():
        with failing(call, errno.ESTALE) as has_failed:
            try:
                phsein.Reduction(A, keep=folder)
                assert not has_failed()
                break
            except ValueError as failure:
                assert os.strerror(errno.ESTALE) in str(failure)
        assert contents(folder) == contents(older)
    assert call > 20


def test_a_redone_step_that_cannot_be_stored_leaves_the_rest(older, tmp_path):
    folder = shutil.copytree(older, tmp_path / "kept")
    (folder / "tau.npy").unlink()
    before = contents(folder)
    for call in itertools.count():
        with failing(call, errno.EIO):
            try:
                phsein.Reduction(A, keep=folder)
            except ValueError as failure:
                assert os.strerror(errno.EIO) in str(failure)
        if "tau.npy" in contents(folder) or b"spectrum" not in contents(folder)["phsein.json"]:
            break
        assert contents(folder) == before
    assert call > 20
    assert_same_values(phsein.Reduction.load(folder, A).spectrum, np.linalg.eigvals(A))


def test_entries_that_are_no_numbers_count_as_damage(tmp_path):
    a = gaussian((9, 9))
    phsein.Reduction(a, keep=tmp_path)
    whole = contents(tmp_path)
    (tmp_path / "hessenberg.npy").write_bytes(whole["hessenberg.npy"][:-8] + b"\xff" * 8)
    phsein.Reduction(a, keep=tmp_path)
    assert contents(tmp_path) == whole


def test_damage_to_the_manifest_is_named(tmp_path):
    a = gaussian((5, 5))
    spectrum = phsein.Reduction(a, keep=tmp_path).spectrum
    manifest = tmp_path / "phsein.json"
    whole = manifest.read_bytes()
    for length in range(len(whole) - 1):
        manifest.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="phsein.json: the file is damaged.*(cut off|empty)"):
            phsein.Reduction(a, keep=tmp_path)
        assert manifest.read_bytes() == whole[:length]
    for at, bit in itertools.product(range(len(whole)), (1, 4, 128)):
        manifest.write_bytes(whole[:at] + bytes([whole[at] ^ bit]) + whole[at + 1:])
        try:
            np.testing.assert_array_equal(phsein.Reduction.load(tmp_path, a).spectrum, spectrum)
        except ValueError as failure:
            assert any(words in str(failure) for words in (
                "phsein.json: the file is damaged", "does not match its checksum", "newer phsein"))
    manifest.write_text(json.dumps({**json.loads(whole), "problem": {}}))
    with pytest.raises(ValueError, match="phsein.json: the file is damaged"):
        phsein.Reduction(a, keep=tmp_path)


def test_of_two_matrices_only_one_gets_an_empty_folder(tmp_path):
    def job(a, folder, saves):
        try:
            phsein.Reduction(a).save(folder) if saves else phsein.Reduction(a, keep=folder)
        except ValueError as failure:
            return 2 if "another matrix" in str(failure) else 1

    matrices = A[:40, :40], A[:40, :40].T
    for turn in range(30):
        folder = tmp_path / str(turn)
        codes = exit_codes(*(lambda a=a: job(a, folder, turn % 2) for a in matrices))
        assert sorted(codes) == [0, 2]
        phsein.Reduction.load(folder, matrices[codes.index(0)])


def test_jobs_with_one_matrix_leave_one_whole_state(older, tmp_path):
    theirs = phsein.Reduction.load(older, A)
    phsein.Reduction(A).save(tmp_path / "ours")
    for turn in range(10):
        folder = tmp_path / str(turn)
        keep = lambda: phsein.Reduction(A, keep=folder) and 0  # noqa: E731
        assert exit_codes(keep, keep, lambda: theirs.save(folder)) == [0, 0, 0]
        assert contents(folder) in (contents(older), contents(tmp_path / "ours"))


def test_readers_get_a_whole_state_while_it_is_replaced(older, tmp_path):
    folder = shutil.copytree(older, tmp_path / "kept")
    reductions = phsein.Reduction.load(older, A), phsein.Reduction(A)

    def read():
        for _ in range(300):
            spectrum = phsein.Reduction.load(folder, A).spectrum
            assert any(np.array_equal(spectrum, each.spectrum) for each in reductions)

    def write():
        for turn in range(40):
            reductions[turn >= 20].save(folder)

    assert exit_codes(read, write) == [0, 0]


def test_files_that_the_process_has_open_are_replaced_like_any_other(older, tmp_path):
    folder = shutil.copytree(older, tmp_path / "kept")
    reduction = phsein.Reduction(A)
    with open(folder / "hessenberg.npy", "r+b") as held, open(folder / "phsein.json", "a"):
        reduction.save(folder)
        assert held.read() == (older / "hessenberg.npy").read_bytes()
    np.testing.assert_array_equal(phsein.Reduction.load(folder, A).spectrum, reduction.spectrum)


@pytest.mark.parametrize("name", ["real", "complex", "pencil"])
def test_the_folders_of_version_3_0_open(tmp_path, name):
    a = np.arange(36.0).reshape(6, 6) ** 2 % 11 * 4.0 ** np.arange(6)
    a = a + 1j * np.eye(6, k=-2) if name == "complex" else a
    b = np.diag([1.0, 2, 3, 4, 5, 0]) if name == "pencil" else None
    folder = shutil.copytree(Path(__file__).parent / "kept_by_3.0" / name, tmp_path / "kept")
    before = contents(folder)
    for reduction in phsein.Reduction.load(folder, a, b), phsein.Reduction(a, b, keep=folder):
        np.testing.assert_allclose(reduction.spectrum, np.load(folder / "spectrum.npy")[:, 0],
                                   rtol=1e-13)
        w, x = reduction.eig()
        assert len(w) == 6 - (b is not None)
        assert abs(a @ x - (x if b is None else b @ x) * w).max() < 1e-10
    assert contents(folder) == before


def test_new_files_follow_the_umask_or_the_default_acl(tmp_path):
    def modes(folder):
        before = os.umask(0o077)
        phsein.Reduction(np.eye(2), keep=folder)
        os.umask(before)
        return {path.stat().st_mode & 0o777 for path in folder.iterdir()}

    assert modes(tmp_path / "private") == {0o600}
    owner, group, others = (struct.pack("<HHi", tag, rights, -1)
                            for tag, rights in ((1, 7), (4, 7), (32, 5)))
    try:
        os.setxattr(tmp_path, "system.posix_acl_default",
                    struct.pack("<I", 2) + owner + group + others)
    except OSError:
        pytest.skip("this file system has no ACLs")
    assert modes(tmp_path / "shared") == {0o664}
