"""The generalized problem on one process."""
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from judge import EPS, assert_same_values, gaussian

import phsein


def saddle_point(kind=float):
    """30 unknowns with 10 constraints, which leave 20 finite eigenvalues."""
    g = gaussian((30, 10), seed=1)
    a = np.block([[gaussian((30, 30), kind), g], [g.T, np.zeros((10, 10))]])
    null = scipy.linalg.null_space(g.T)
    return a, np.diag(np.arange(40) < 30), scipy.linalg.eigvals(null.T @ a[:30, :30] @ null)


def springs(n):
    return 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)


def system(f, into, out):
    """Its finite eigenvalues are the zeros of out (s I - F)^-1 into."""
    return np.block([[f, into[:, None]], [out, 0]]), np.diag(np.r_[np.ones(len(f)), 0])


def five_lags():
    """The sum of the last two is measured, which gives the one zero -10."""
    f = np.arange(1.0, 6)[:, None] * (np.eye(5, k=-1) - np.eye(5))
    return system(f, np.eye(5)[0], np.array([0, 0, 0, 1.0, 1]))


def uneven_rod(n, heater, sensor, ring=0):
    """Unless it is a ring, its zeros are the modes of the cells outside heater and sensor."""
    k = np.random.default_rng(2).uniform(0.5, 2, n + 1)
    f = np.diag(k[1:-1], 1) + np.diag(k[1:-1], -1) - np.diag(k[1:] + k[:-1])
    f[0, -1] = f[-1, 0] = ring
    outside = np.r_[:heater, sensor + 1:n]
    modes = np.linalg.eigvalsh(f[np.ix_(outside, outside)])
    return *system(f, np.eye(n)[heater], np.eye(n)[sensor]), modes


def light_ends():
    """To 12 digits its eigenvalues are those of the four inner masses, 1e12 and 2e12."""
    return springs(6), np.diag([1e-12, 1, 1, 1, 1, 2e-12])


def solved(a, b, **keywords):
    """Both sides of every finite eigenvalue, which must keep the promise."""
    result = phsein.eig(a, b=b, side="both", **keywords)
    assert result.converged.all() and not result.second_reduction
    w = result.values
    bound = 10 * len(a) * EPS * (np.linalg.norm(a, 1) + abs(w) * np.linalg.norm(b, 1))
    for x, p, q in (result.right, a, b), (result.left.conj(), a.T, b.T):
        residuals = np.linalg.norm(p @ x - q @ x * w, axis=0)
        assert (residuals <= bound * np.linalg.norm(x, axis=0)).all()
    return result


def test_systems_have_their_zeros_and_no_others():
    assert_same_values(solved(*five_lags()).values, [-10])
    for n in 2, 10, 38:
        f = np.block([[np.zeros((n, n)), np.eye(n)], [-springs(n), -0.1 * np.eye(n)]])
        assert solved(*system(f, np.eye(2 * n)[n], np.eye(2 * n)[n - 1])).infinite == 2 * n + 1


def test_a_long_chain_between_two_cores_costs_no_digits(tmp_path):
    a, b, modes = uneven_rod(400, 100, 300)
    rows, columns = (np.random.default_rng(seed).permutation(401) for seed in (0, 1))
    a, b = a[rows][:, columns], b[rows][:, columns]
    result = solved(a, b)
    np.testing.assert_allclose(np.sort(result.values), modes, rtol=1e-10)
    phsein.Reduction(a, b, keep=tmp_path)
    assert (tmp_path / "core2_tau.npy").exists()
    again = phsein.Reduction.load(tmp_path, a, b)
    np.testing.assert_array_equal(again.eig(side="both").left, result.left)


def test_shifted_systems_pass_through_several_cores():
    a, b, _ = uneven_rod(30, 8, 20)
    rhs, shifts = gaussian((31,)), [-1.5, -2 + 0.1j]
    for adjoint in False, True:
        x = phsein.Reduction(a, b).solve_shifted(shifts, rhs, adjoint=adjoint).x
        for column, m in zip(x.T, (a - shift * b for shift in shifts)):
            np.testing.assert_allclose(column, np.linalg.solve(m.conj().T if adjoint else m, rhs))


def test_without_b_any_shift_gives_the_same_solution():
    a = gaussian((5, 5))
    for x in phsein.Reduction(a, 0 * a).solve_shifted([1, 1e300j], np.ones(5)).x.T:
        np.testing.assert_allclose(x, np.linalg.solve(a, np.ones(5)))


def test_a_long_chain_within_a_core_is_counted_exactly():
    """The shorter way round a ring gives the relative degree."""
    a, b, _ = uneven_rod(500, 100, 300, ring=0.5)
    order = np.random.default_rng(0).permutation(501)
    assert len(phsein.eigvals(a[order][:, order], b=b[order][:, order])) == 500 - 201


@pytest.mark.filterwarnings("ignore::phsein.AccuracyWarning")
def test_with_the_identity_nothing_is_infinite():
    q, grading = np.linalg.qr(gaussian((10, 10)))[0], np.logspace(0, -32, 8)
    unstable = scipy.linalg.block_diag(-np.eye(20), 100 * q @ (np.eye(10) + np.eye(10, k=1)) @ q.T)
    result = phsein.eig(unstable, "rightmost:1", b=np.eye(30))
    assert result.infinite == 0 and abs(result.values[0] - 100) < 10
    assert result.defective[0] or result.ill_conditioned[0]
    assert len(phsein.eigvals(grading[:, None] * gaussian((8, 8)) * grading, b=np.eye(8))) == 8


def test_a_row_of_rounding_errors_is_a_constraint_and_a_lone_entry_a_mass():
    a, b, expected = saddle_point()
    assert_same_values(solved(a, b + 1e-17 * gaussian((40, 40))).values, expected, 1e-9)
    largest = phsein.eigvals(springs(3), "largest:1", b=np.diag([1, 1e-20, 1]))
    np.testing.assert_allclose(largest, 2e20)


def test_a_graded_b_keeps_its_small_entries():
    """For a positive definite B, Cholesky's factor is accurate whatever the grading."""
    d, g = np.logspace(0, -10, 10), gaussian((10, 10))
    links = np.r_[0, np.ones(4), np.full(5, 1e-17), 0]
    bar = np.diag(2 * (links[1:] + links[:-1])) + np.diag(links[1:-1], 1) + np.diag(links[1:-1], -1)
    for b in d[:, None] * (g @ g.T + 10 * np.eye(10)) * d, bar:
        values = phsein.eigvals(np.eye(10), b=b)
        assert len(values) == 10
        determinant = np.diag(np.linalg.cholesky(b)).prod() ** 2
        np.testing.assert_allclose(values.prod(), 1 / determinant, rtol=1e-8)


def test_a_floating_network_of_capacitors_has_one_constraint():
    """Its entries are exact, but a small pivot cancels before the last one does."""
    for seed in range(300):
        rng = np.random.default_rng(seed)
        links = np.triu(2.0 ** rng.integers(-40, -20, (7, 7)) * (rng.random((7, 7)) < 0.3), 1)
        links += np.diag(2.0 ** rng.integers(-40, -20, 6), 1)
        b = np.diag((links + links.T).sum(axis=0)) - links - links.T
        assert len(phsein.eigvals(np.diag(2.0 ** rng.integers(-20, 0, 7)), b=b)) == 6


def test_a_tiny_root_is_polished_without_its_vector():
    roots = np.array([2.0**-36, 1, 3, 64])
    a, b = scipy.linalg.companion(np.poly(roots)), np.eye(4)
    np.testing.assert_allclose(np.sort(phsein.eigvals(a, b=b).real), roots, rtol=1e-12)


@pytest.mark.parametrize("n", [50, 400])
def test_an_eigenvalue_that_stands_only_in_boundary_rows(n):
    """Eady's problem. The grid is off by 0.5 / n^2."""
    k, one = 0.01, np.eye(n + 1)
    a, b, slope = -n * n * springs(n + 1) - k * k * one, 0 * one, n + k * k / (2 * n)
    b[0, :2], b[n, -2:] = (-slope, n), (-n, slope)
    a[0], a[n] = -one[0], b[n] - one[n]
    growth = np.sqrt((1 / np.tanh(k / 2) - k / 2) * (k / 2 - np.tanh(k / 2))) / k
    assert_same_values(solved(a, b).values, [0.5 + 1j * growth, 0.5 - 1j * growth], 0.5 / n**2)


def test_channel_flow_with_a_small_wavenumber():
    """In the velocities without divergence it is a pencil with no constraint."""
    n, k = 40, 1e-5
    d, speed = n * (np.eye(n, n - 1) - np.eye(n, n - 1, k=-1)), np.sin(np.linspace(0, np.pi, n))
    f = scipy.linalg.block_diag(-n * n * springs(n) - 1j * k * np.diag(speed),
                                -n * n * springs(n - 1))
    divergence, free = np.c_[1j * k * np.eye(n), d], np.r_[1j * d / k, np.eye(n - 1)]
    a = np.block([[f, divergence.conj().T], [divergence, np.zeros((n, n))]])
    result = solved(a, np.diag(np.arange(3 * n - 1) < 2 * n - 1) * 1.0)
    expected = scipy.linalg.eigvals(free.conj().T @ f @ free, free.conj().T @ free)
    assert_same_values(result.values, expected, 1e-8)


@pytest.mark.filterwarnings("ignore::phsein.AccuracyWarning")
def test_regular_pencils_whose_every_shift_is_nearly_singular():
    a, b = np.triu(gaussian((2, 1200, 1200)))  # Its vectors span more than the range of double.
    assert sorted(solved(a, b).values.real) == sorted(np.diag(a) / np.diag(b))
    shift, one = np.eye(100, k=1), np.eye(100)
    result = solved(scipy.linalg.block_diag(shift, one), scipy.linalg.block_diag(one, shift))
    assert result.infinite == 100 and not result.values.any() and result.defective.all()


def test_kronecker_blocks_are_singular_in_any_basis():
    for seed in range(60):
        wide, tall = seed % 4, seed // 4 % 3
        a, b = (scipy.linalg.block_diag(np.eye(wide + 1, k=k)[:wide],
                                        np.eye(tall + 1, k=-k)[:, :tall],
                                        gaussian((5, 5), seed=seed + k)) for k in (0, 1))
        p, q = gaussian((2, *a.shape), seed=seed)
        for mix in np.array, lambda m: m @ q, lambda m: p @ m @ q:
            with pytest.raises(np.linalg.LinAlgError, match="pencil is singular"):
                phsein.eigvals(mix(a), b=mix(b))


@pytest.mark.parametrize("of_a, of_b", [(900, 900), (-900, -900), (0, 900), (900, 0), (0, -900)])
def test_duals_at_extreme_norms(of_a, of_b):
    for a, b in saddle_point()[:2], light_ends(), gaussian((2, 9, 9)):
        result = phsein.eig(a * 2.0**of_a, b=b * 2.0**of_b, side="both", dual=True)
        overlaps = (result.left * 2.0**of_b).conj().T @ b @ result.right
        assert result.dual.all() and abs(overlaps - np.eye(len(overlaps))).max() < 1e-8


def test_an_isolated_eigenvalue_shares_a_basis_with_one_of_the_core():
    a = np.array([[3.0, 1, -1, 2], [0, 2, 1, 1], [0, 1, 2, 1], [0, 0, 0, 1]])
    result = solved(a, np.diag([1.0, 1, 1, 0]), select="largest:2", dual=True)
    assert_same_values(result.values, [3, 3])
    assert result.dual.all() and (result.routes["right"] == "subspace_iteration").all()


def test_a_folder_keeps_each_shift(tmp_path):
    a, b = light_ends()
    first = phsein.Reduction(a, b, keep=tmp_path)
    assert json.loads((tmp_path / "phsein.json").read_text())["version"] == 2
    np.testing.assert_allclose(np.sort(first.spectrum.real)[-2:], [1e12, 2e12], rtol=1e-11)
    again = phsein.Reduction.load(tmp_path, a, b)
    np.testing.assert_array_equal(again.eig().right, first.eig().right)
    (tmp_path / "shift2_tau.npy").unlink()
    np.testing.assert_array_equal(phsein.Reduction(a, b, keep=tmp_path).spectrum, first.spectrum)
    x = phsein.Reduction.load(tmp_path, a, b).solve_shifted([1.5e12, 0], np.ones(6)).x
    expected = [np.linalg.solve(a - shift * b, np.ones(6)) for shift in (1.5e12, 0)]
    np.testing.assert_allclose(x.T, expected, atol=1e-11)


@pytest.mark.parametrize("pencil, words", [(five_lags, "wrong count"), (light_ends, "inaccurate")])
def test_a_wrong_result_of_version_3_0_is_found_anew(tmp_path, pencil, words):
    stored, (a, b) = Path(__file__).parent / "kept_by_3.0" / pencil.__name__, pencil()
    folder, expected = shutil.copytree(stored, tmp_path / "kept"), phsein.Reduction(a, b).spectrum
    with pytest.warns(RuntimeWarning, match=f"{words}.*found anew"):
        loaded = phsein.Reduction.load(folder, a, b)
    with pytest.warns(RuntimeWarning, match=f"{words}.*found anew"):
        kept = phsein.Reduction(a, b, keep=folder)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mended = phsein.Reduction.load(folder, a, b)
    for reduction in loaded, kept, mended:
        np.testing.assert_allclose(reduction.spectrum, expected, rtol=1e-10)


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
