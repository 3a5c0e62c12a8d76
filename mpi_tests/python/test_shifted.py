"""solve_shifted and ShiftedFactorization on one process."""
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from judge import gaussian, hessenberg, solutions

import phsein


@pytest.mark.parametrize("kinds", list(itertools.product([float, complex], repeat=3)))
@pytest.mark.parametrize("adjoint", [False, True])
def test_both_ways_agree_with_scipy(kinds, adjoint):
    h, shifts = hessenberg(40, kinds[0]), gaussian((5,), kinds[1], 1)
    factors = phsein.ShiftedFactorization(h, shifts, adjoint=adjoint)
    for shape in (40,), (40, 1), (40, 5):
        b = np.asfortranarray(gaussian(shape, kinds[2], 2))
        expected = solutions(h, shifts, b, adjoint)
        for result in phsein.solve_shifted(h, shifts, b, adjoint=adjoint), factors.solve(b):
            assert result.x.dtype == expected.dtype
            np.testing.assert_allclose(result.x, expected, atol=1e-10)
        assert (b == gaussian(shape, kinds[2], 2)).all()


def test_singular_and_scaled_solutions_warn():
    with pytest.warns(phsein.AccuracyWarning):
        assert phsein.solve_shifted([[2]], [2, 1], [1]).singular.tolist() == [True, False]
    with pytest.warns(phsein.AccuracyWarning):
        result = phsein.solve_shifted([[2.0**-600]], 0, [2.0**600])
    assert np.log2(result.x[0, 0]) - result.exponents[0] == 1200


@pytest.mark.parametrize("b", [np.ones(3), np.ones((2, 3)), np.ones((2, 2, 2)), [np.nan, 1], 1])
def test_bad_right_hand_sides(b):
    with pytest.raises(ValueError, match="b"):
        phsein.solve_shifted(np.eye(2), [3, 4], b)
    with pytest.raises(ValueError, match="b"):
        phsein.ShiftedFactorization(np.eye(2), [3, 4]).solve(b)


def test_threads_share_a_factorization_whose_matrix_only_it_holds():
    factors = phsein.ShiftedFactorization(np.asfortranarray(hessenberg(300)), [1, 2j])
    sources = gaussian((8, 300))
    with ThreadPoolExecutor(4) as pool:
        for b, result in zip(sources, list(pool.map(factors.solve, sources))):
            np.testing.assert_allclose(result.x, solutions(hessenberg(300), [1, 2j], b), atol=1e-9)
