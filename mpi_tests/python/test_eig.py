"""eig, eigvals and eigenvectors on one process."""
import doctest
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from judge import assert_eigenvectors, assert_same_values, gaussian, hessenberg

import phsein

KINDS = pytest.mark.parametrize("kind", [float, complex])
SMALL = np.array([[4, 1, 0], [1, 0, 1], [0, 2, 1]])


def test_the_docstring():
    assert doctest.testmod(phsein) == (0, 3)


@KINDS
def test_the_method_is_chosen_and_reported(kind, monkeypatch, tmp_path):
    a, b = gaussian((130, 130), kind), np.diag(np.linspace(1, 2, 130))
    for method, ran in ("auto", "secular"), ("qr", "qr"):
        for other in None, b:
            result = phsein.eig(a, "rightmost:2", b=other, method=method)
            assert result.method == ran
            assert_same_values(result.spectrum, scipy.linalg.eigvals(a, other))
    assert [phsein.eig(SMALL, method=m).method for m in ("auto", "secular")] == ["qr", "secular"]
    first, again = (phsein.Reduction(a, keep=tmp_path).eig("largest:2") for _ in range(2))
    assert (first.method, again.method) == ("secular", "none")
    assert np.array_equal(first.spectrum, again.spectrum) and again.converged.all()
    with pytest.raises(ValueError, match="method must be"):
        phsein.eigvals(a, method="qz")
    monkeypatch.setenv("PHSEIN_EIGENVALUE_METHOD", "qr")
    assert [phsein.eig(a, method=m).method for m in ("auto", "secular")] == ["qr", "secular"]
    monkeypatch.setenv("PHSEIN_EIGENVALUE_METHOD", "qz")
    with pytest.raises(ValueError, match="PHSEIN_EIGENVALUE_METHOD"):
        phsein.eigvals(a)


@KINDS
def test_everything_agrees_with_scipy(kind):
    a = gaussian((90, 90), kind)
    values, left, right = scipy.linalg.eig(a, left=True)
    result = phsein.eig(a, side="both")
    assert_same_values(result.values, values)
    assert_same_values(result.spectrum, values)
    assert_same_values(phsein.eigvals(a), values)
    assert_eigenvectors(a, result.values, result.right, result.left)
    nearest = abs(np.subtract.outer(result.values, values)).argmin(axis=1)
    conditions = 1 / abs(np.sum(left.conj() * right, axis=0))
    np.testing.assert_allclose(result.condition_numbers, conditions[nearest], rtol=1e-8)
    residuals = np.linalg.norm(a @ result.right - result.right * result.values, axis=0)
    assert (residuals <= result.residuals + 1e-14).all() and result.residuals.max() < 1e-11
    assert result.converged.all() and (result.clusters == -1).all()


def test_property_any_order_selection_and_side():
    keys = {"rightmost": lambda z: -z.real, "leftmost": lambda z: z.real,
            "largest": lambda z: -abs(z), "smallest": abs, "nearest:0.5": lambda z: abs(z - 0.5)}
    random = np.random.default_rng(1)
    for trial in range(60):
        n, count = random.integers(1, 40, 2)
        a = gaussian((n, n), (float, complex)[trial % 2], trial)
        name, side = random.choice(list(keys)), random.choice(["right", "left", "both"])
        result = phsein.eig(a, f"{name}:{count}", side)
        assert min(count, n) <= len(result.values) <= min(count + 1 - trial % 2, n)
        best = np.sort(keys[name](scipy.linalg.eigvals(a)))[:len(result.values)]
        np.testing.assert_allclose(keys[name](result.values), best, atol=1e-10)
        assert (result.right is None, result.left is None) == (side == "left", side == "right")
        assert (result.condition_numbers is None) == (side != "both")
        assert_eigenvectors(a, result.values, result.right, result.left)


def test_results_are_complex_only_where_need_be():
    a = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 2]])
    for matrix, select, dtype in (a, "largest:1", float), (a, "all", complex), \
            (a + 0j, "largest:1", complex):
        result = phsein.eig(matrix, select)
        assert result.values.dtype == result.right.dtype == dtype
        assert phsein.eigvals(matrix, select).dtype == dtype


def test_an_empty_matrix():
    result = phsein.eig(np.zeros((0, 0)), "largest:3", "both")
    assert result.values.shape == (0,) and result.left.shape == (0, 0)
    assert phsein.eigenvectors(SMALL, []).right.shape == (3, 0)


def unaligned(a):
    array = np.zeros(8 * a.size + 1, np.uint8)[1:].view(float).reshape(a.shape, order="F")
    array[...] = a
    return array


@pytest.mark.parametrize("convert", [
    np.ndarray.tolist, np.asfortranarray, np.ma.masked_array, unaligned,
    scipy.sparse.csr_matrix, scipy.sparse.coo_array, scipy.sparse.dok_matrix,
    lambda a: np.asfortranarray(np.pad(a + 0.0, 2))[2:-2, 2:-2],
    lambda a: np.asfortranarray(a[::-1, ::-1] + 0.0)[::-1, ::-1],
    lambda a: np.asfortranarray(a[:, ::-1] + 0.0)[:, ::-1],
    lambda a: np.kron(a + 0.0, np.ones((2, 3)))[::2, ::3],
    lambda a: [[Fraction(int(x)) for x in row] for row in a],
    lambda a: [[Decimal(int(x)) for x in row] for row in a],
    lambda a: (a + 0j).astype(object),
    *(lambda a, dtype=dtype: a.astype(dtype, order="F")
      for dtype in ("u1", "f2", "f4", "g", ">f8", "c8", ">c16", "G"))])
def test_any_array_like(convert):
    result = phsein.eig(convert(SMALL))
    assert_same_values(result.values, scipy.linalg.eigvals(SMALL))
    assert_eigenvectors(SMALL, result.values, result.right)


def test_booleans_and_broadcast_arrays():
    assert_same_values(phsein.eigvals(SMALL > 0), scipy.linalg.eigvals(1 * (SMALL > 0)))
    assert_same_values(phsein.eigvals(np.broadcast_to([[1.0], [2]], (2, 2))), [3, 0])


@KINDS
def test_a_fortran_array_is_neither_copied_nor_written(kind):
    a = np.asfortranarray(gaussian((300, 300), kind))
    before = a.copy()
    a.flags.writeable = False
    tracemalloc.start()
    phsein.eig(a, "largest:2")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 8 and (a == before).all()


@pytest.mark.parametrize("error, words, arguments", [
    (ValueError, "square", {"a": np.ones((2, 3))}),
    (ValueError, "two dimensions", {"a": np.ones(3)}),
    (ValueError, "two dimensions", {"a": np.ones((2, 2, 2))}),
    (ValueError, "NaN or infinity", {"a": [[np.nan]]}),
    (ValueError, "NaN or infinity", {"a": [[complex(0, np.inf)]]}),
    (ValueError, "range", {"a": [[10**400]]}),
    (ValueError, "masked", {"a": np.ma.masked_equal(SMALL, 0)}),
    (TypeError, "numbers", {"a": [["1"]]}),
    (TypeError, "numbers", {"a": None}),
    (ValueError, "rightmost:K", {"select": "biggest:2"}),
    (ValueError, "positive", {"select": "largest:0"}),
    (TypeError, "string", {"select": 3}),
    (ValueError, "side", {"side": "R"}),
    (ValueError, "threads", {"threads": 0}),
    (TypeError, "threads", {"threads": 1.5}),
    (TypeError, "mpi4py", {"comm": 0}),
    (ValueError, "communicator", {"layout": phsein.BlockRows()}),
    (TypeError, "layout", {"layout": "rows"}),
    (MemoryError, "workspace_limit", {"workspace_limit": 10}),
    (MemoryError, "allocate", {"a": np.broadcast_to(1, (2**28, 2**28))[:10**7, :10**7]})])
def test_bad_input(error, words, arguments):
    with pytest.raises(error, match=words):
        phsein.eig(**{"a": SMALL, **arguments})


def test_clusters():
    a = scipy.linalg.block_diag(9 * np.eye(4) - 1, [[2, 1], [0, 2]])
    result = phsein.eig(a, side="both")
    assert result.clusters.tolist() == [0, 0, 0, -1, 4, 4]
    assert result.defective.tolist() == [False] * 4 + [True] * 2
    basis = result.right[:, :3]
    np.testing.assert_allclose(basis.conj().T @ basis, np.eye(3), atol=1e-14)
    assert phsein.eig(a, "rightmost:1").close_neighbour.tolist() == [True]


def test_polishing_finds_the_integer_roots_of_a_companion_matrix():
    roots = np.arange(12.0, 0, -1)
    a = scipy.linalg.companion(np.poly(roots))
    plain = phsein.eig(a, side="both")
    assert (abs(plain.values - roots) <= 10 * plain.error_estimates).all()
    assert abs(plain.values - roots).max() > 1e-10
    polished = phsein.eig(a, side="both", polish=True)
    for values in polished.values, phsein.eigvals(a, polish=True):
        np.testing.assert_allclose(values, roots, rtol=1e-13)
    np.testing.assert_allclose(polished.right[-2] / polished.right[-1], roots, rtol=1e-12)
    assert polished.error_estimates.max() < 1e-12


def test_ill_conditioned_eigenvalues_warn():
    skin_chain = 1.5 * np.eye(150, k=-1) + 0.5 * np.eye(150, k=1)
    with pytest.warns(phsein.AccuracyWarning, match="ill-conditioned"):
        result = phsein.eig(skin_chain, balance=False)
    assert result.ill_conditioned.all() and result.error_estimates is None


def test_a_pair_is_no_neighbour_of_its_real_part():
    a = scipy.linalg.block_diag([[1]], [[1, 2], [-2, 1]])
    for selection in "all", "smallest:1":
        assert not phsein.eig(a, selection).close_neighbour.any()


@KINDS
def test_property_eigenvectors_of_values_in_any_order(kind):
    random = np.random.default_rng(2)
    for trial in range(20):
        h = hessenberg(random.integers(1, 50), kind, trial)
        everything = phsein.eig(h, side="both")
        chosen = random.permutation(len(h))[:random.integers(1, len(h) + 1)]
        values = everything.values[chosen]
        result = phsein.eigenvectors(h, values, "both", positions=chosen)
        assert (result.values == values).all() and (result.clusters == -1).all()
        assert_eigenvectors(h, values, result.right, result.left)
        products = abs(np.sum(result.left.conj() * result.right, axis=0))
        np.testing.assert_allclose(result.condition_numbers * products, 1)


def test_repeated_pairs_in_any_order():
    h = np.kron(np.eye(2), [[0, -1], [1, 0]])
    result = phsein.eigenvectors(h, [-1j, 1j, 1j, -1j])
    assert_eigenvectors(h, result.values, result.right)
    assert result.clusters.tolist() == [0, 1, 1, 0]
    np.testing.assert_allclose(result.right.conj().T @ result.right, np.eye(4), atol=1e-14)


def test_a_failed_vector_warns_and_is_zero():
    with pytest.warns(phsein.AccuracyWarning, match="1 of 2") as caught:
        result = phsein.eigenvectors([[1, 1], [0, 2]], [2, 7])
    assert caught[0].filename == __file__
    assert result.converged.tolist() == [True, False] and not result.right[:, 1].any()


def test_eigenvectors_checks_its_arguments():
    h = hessenberg(300)
    value = phsein.eigvals(h, "largest:1")
    for place in (2, 0), (299, 297), (129, 127), (130, 128), (299, 0):
        spoilt = h.copy()
        spoilt[place] = 1
        with pytest.raises(ValueError, match="Hessenberg"):
            phsein.eigenvectors(spoilt, value)
    assert_eigenvectors(h, value, phsein.eigenvectors(spoilt, value, check_hessenberg=False).right)
    for arguments in {"values": [np.nan]}, {"values": [[1]]}, {"values": 1, "positions": [300]}, \
            {"values": 1, "positions": [0, 1]}, {"values": 1, "positions": [0.5]}:
        with pytest.raises(ValueError):
            phsein.eigenvectors(h, **arguments)
