"""The generalized problem on one process."""
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from judge import assert_same_values, gaussian

import phsein


def saddle_point(kind=float):
    """30 unknowns with 10 constraints, which leave 20 finite eigenvalues."""
    g = gaussian((30, 10), seed=1)
    a = np.block([[gaussian((30, 30), kind), g], [g.T, np.zeros((10, 10))]])
    null = scipy.linalg.null_space(g.T)
    return a, np.diag(np.arange(40) < 30), scipy.linalg.eigvals(null.T @ a[:30, :30] @ null)


@pytest.mark.parametrize("kind", [float, complex])
def test_constraints_give_infinite_eigenvalues(kind):
    a, b, expected = saddle_point(kind)
    p = gaussian((40, 40), seed=2)
    result = phsein.eig(p @ a @ p, side="both", b=p @ b @ p, dual=True, polish=True)
    assert_same_values(result.values, expected, 1e-9)
    assert result.infinite == 20 and "20 more are infinite" in repr(result)
    overlaps = result.left.conj().T @ p @ b @ p @ result.right
    np.testing.assert_allclose(overlaps, np.eye(20), atol=1e-9)
    rightmost = phsein.eigvals(a, "rightmost:1", b=scipy.sparse.coo_matrix(b))[0]
    assert abs(rightmost.real - expected.real.max()) < 1e-11


def test_one_complex_matrix_makes_both_complex():
    np.testing.assert_allclose(phsein.eigvals([[2]], b=[[1j]]), [-2j])


def test_a_reduction_and_its_folder(tmp_path):
    a, b, expected = saddle_point()
    first = phsein.Reduction(a, b=b, keep=tmp_path)
    again = phsein.Reduction.load(tmp_path, a, b=b)
    assert again.infinite == 20
    np.testing.assert_array_equal(again.eig(side="left").left, first.eig(side="left").left)
    assert_same_values(again.eig(lambda w: w.real < 0).values, expected[expected.real < 0])
    x = again.solve_shifted([2j], np.ones(40)).x[:, 0]
    np.testing.assert_allclose(x, scipy.linalg.solve(a - 2j * b, np.ones(40)), atol=1e-11)
    for other in None, 2.0 * b:
        with pytest.raises(ValueError, match="another matrix"):
            phsein.Reduction.load(tmp_path, a, b=other)


def test_bad_pencils():
    a = np.diag([1, 0])
    for error, words, b in [(np.linalg.LinAlgError, "pencil is singular", a),
                            (ValueError, "b must have the shape", np.eye(3)),
                            (ValueError, "infinity in B", a + np.inf)]:
        with pytest.raises(error, match=words):
            phsein.eig(a, b=b)
    for call in phsein.eig, phsein.eigvals:
        for b in a, a.tolist(), scipy.sparse.eye(2):
            with pytest.raises(TypeError, match=r"eig\(a, b=b\)"):
                call(a, b)
