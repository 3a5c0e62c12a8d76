"""Reduction, selections after seeing the spectrum, and kept folders, on one process."""
import gc
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
from judge import assert_eigenvectors, assert_same_values, gaussian, solutions

import phsein

KINDS = pytest.mark.parametrize("kind", [float, complex])


@KINDS
def test_every_way_to_select(kind):
    a = gaussian((40, 40), kind)
    reduction = phsein.Reduction(a)
    w = reduction.spectrum
    assert_same_values(w, scipy.linalg.eigvals(a))
    unstable = w.real > 0
    calls = []
    for select in unstable, np.flatnonzero(unstable), lambda z: calls.append(1) or z.real > 0:
        result = reduction.eig(select, "both")
        np.testing.assert_array_equal(result.values, w[unstable])
        assert_eigenvectors(a, result.values, result.right, result.left)
    assert calls == [1]
    assert_same_values(reduction.eig("box:0:inf:-inf:inf").values, w[unstable])
    assert_same_values(phsein.eig(a, lambda z: z.real > 0).values, w[unstable])
    assert_same_values(phsein.eigvals(a, "disc:1:3"), w[abs(w - 1) <= 3])
    assert reduction.eig("highest:1").values[0] == w[w.imag.argmax()]
    assert reduction.eig("lowest:1").values[-1] == w[w.imag.argmin()]
    assert w[-1] in reduction.eig([-1]).values


def test_a_pair_stays_whole():
    reduction = phsein.Reduction([[0, -1, 0], [1, 0, 0], [0, 0, 2]])
    for select in reduction.spectrum.imag < 0, "disc:-1j:0.5", "box:-1:1:-2:-0.5":
        np.testing.assert_allclose(reduction.eig(select).values, [1j, -1j])


@pytest.mark.parametrize("select", [[], np.zeros(3, bool), "disc:9:1", lambda w: w.real > 9])
def test_an_empty_selection_is_an_empty_result(select):
    result = phsein.eig(np.eye(3), select, "both", dual=True, polish=True)
    assert result.values.shape == result.dual.shape == (0,) and result.left.shape == (3, 0)
    assert len(result.spectrum) == 3 and "0 of 3" in repr(result)


@pytest.mark.parametrize("error, words, select", [
    (ValueError, "2 entries for 3", [True, False]), (ValueError, "outside", [3]),
    (ValueError, "outside", [-4]), (TypeError, "indices", [0.5]), (TypeError, "indices", [[0]]),
    (TypeError, "mask", lambda w: None), (ZeroDivisionError, "zero", lambda w: 1 // 0),
    (ValueError, "radius", "disc:0:-1"), (ValueError, "lower bound", "box:1:0:0:1"),
    (ValueError, "number", "box:nan:0:0:1"), (ValueError, "box:RE0", "box:0:1")])
def test_bad_selections(error, words, select):
    with pytest.raises(error, match=words):
        phsein.eig(np.eye(3), select)


@KINDS
def test_dual_vectors_expand_the_exponential(kind):
    a = gaussian((30, 30), kind) / 5
    w, y, x = phsein.eig(a, side="both", dual=True)
    np.testing.assert_allclose(x * np.exp(w) @ y.conj().T, scipy.linalg.expm(a), atol=1e-11)
    with pytest.raises(ValueError, match="both"):
        phsein.eig(a, dual=True)


def test_a_defective_eigenvalue_has_no_dual_vector():
    with pytest.warns(phsein.AccuracyWarning, match="2 of 3 eigenvalues have no dual"):
        result = phsein.eig([[0, 1, 0], [-9, -6, 0], [1, 1, 4]], side="both", dual=True)
    assert result.dual.tolist() == [True, False, False] and "not dual" in repr(result)


def test_a_result_unpacks_and_prints_briefly():
    a = gaussian((300, 300))
    result = phsein.eig(a)
    w, v = result
    assert w is result.values is result[0] and v is result.right is result[1]
    assert len(repr(result).splitlines()) == 13 and "290 more" in str(result)


def test_a_result_prints_relative_residuals():
    a, b = np.triu(gaussian((20, 20)), -1) * 1e12, gaussian((20, 20), complex)
    result, pencil = phsein.eig(a), phsein.eig(a, b=b)
    one = np.linalg.norm(a, 1)
    for each, norm in ((result, one), (pencil, one + abs(pencil.values) * np.linalg.norm(b, 1)),
                       (phsein.eigenvectors(a, result.values), np.linalg.norm(a, np.inf))):
        np.testing.assert_allclose(each.relative_residuals * norm, each.residuals, rtol=1e-6)
        printed = [float(line.split()[2]) for line in repr(each).splitlines()[2:12]]
        assert max(printed) < 1e-13 < each.residuals.max()
    assert phsein.eig(np.zeros((2, 2))).relative_residuals.tolist() == [0, 0]
    assert 0 < phsein.eig(gaussian((60, 60)) * 1e307).relative_residuals.max() < 1e-12


@KINDS
@pytest.mark.parametrize("adjoint", [False, True])
def test_shifted_systems(kind, adjoint):
    a = gaussian((30, 30), kind)
    reduction = phsein.Reduction(a)
    for shifts in [0.5, -1.0], [0.5, 1j]:
        for b in gaussian((30,)), gaussian((30, 2), complex):
            x = reduction.solve_shifted(shifts, b, adjoint=adjoint).x
            expected = solutions(a, shifts, b, adjoint)
            assert x.dtype == expected.dtype
            np.testing.assert_allclose(x, expected, atol=1e-11)
    with pytest.raises(ValueError, match="NaN"):
        reduction.solve_shifted([1], np.full(30, np.nan))


def test_threads_share_a_reduction_whose_matrix_only_it_holds():
    reduction = phsein.Reduction(np.asfortranarray(gaussian((200, 200))))
    gc.collect()
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(reduction.eig, [f"largest:{k}" for k in range(1, 13)]):
            assert_eigenvectors(gaussian((200, 200)), result.values, result.right)


@KINDS
def test_a_loaded_reduction_gives_the_same_bits(kind, tmp_path):
    a = gaussian((50, 50), kind) * 4.0 ** np.subtract.outer(np.arange(50) % 7, np.arange(50) % 7)
    a[3] = 0
    first = phsein.Reduction(a)
    first.save(tmp_path / "new" / "kept")
    for again in (phsein.Reduction.load(tmp_path / "new/kept", a),
                  phsein.Reduction(a, keep=str(tmp_path / "new/kept"))):
        np.testing.assert_array_equal(again.spectrum, first.spectrum)
        np.testing.assert_array_equal(again.eig().right, first.eig().right)
    np.testing.assert_array_equal(np.load(tmp_path / "new/kept/spectrum.npy")[:, 0], first.spectrum)


def test_a_folder_that_does_not_fit_is_neither_used_nor_overwritten(tmp_path):
    a = gaussian((20, 20))
    other = a.copy()
    other[4, 5] = np.nextafter(other[4, 5], 9)
    phsein.Reduction(a, keep=tmp_path / "kept")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/spectrum.npy").write_text("precious")
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    for words, call in [
            ("another matrix", lambda: phsein.Reduction.load(tmp_path / "kept", other)),
            ("another matrix", lambda: phsein.Reduction.load(tmp_path / "kept", a.T)),
            ("another matrix", lambda: phsein.Reduction(other).save(tmp_path / "kept")),
            ("other options", lambda: phsein.Reduction(a, balance=False, keep=tmp_path / "kept")),
            ("other files", lambda: phsein.Reduction(a).save(tmp_path / "mine")),
            ("no kept", lambda: phsein.Reduction.load(tmp_path / "missing", a)),
            ("cannot open", lambda: phsein.Reduction(a, keep=tmp_path / "mine/spectrum.npy")),
            ("no name", lambda: phsein.Reduction(a, keep=""))]:
        with pytest.raises(ValueError, match=words):
            call()
    assert before == {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    manifest = tmp_path / "kept/phsein.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "version": 2}))
    with pytest.raises(ValueError, match="newer phsein"):
        phsein.Reduction.load(tmp_path / "kept", a)


def test_each_damaged_file_is_noticed_and_found_anew(tmp_path):
    a = gaussian((20, 20))
    phsein.Reduction(a).save(tmp_path)
    paths = sorted(tmp_path.glob("*.npy"))
    assert len(paths) >= 6
    for path in paths:
        whole = path.read_bytes()
        for damaged in whole[:-1], whole[:128] + bytes([whole[128] ^ 1]) + whole[129:], b"":
            path.write_bytes(damaged)
            with pytest.raises(ValueError, match=path.name):
                phsein.Reduction.load(tmp_path, a)
            phsein.Reduction(a, keep=tmp_path)
            assert path.read_bytes() == whole
