"""Resolvent norms and frequency responses, against SVDs, dense solves and known answers."""
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg

import phsein

N = 60


def gaussian(rows=N, columns=N, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, columns))


def grcar(n=N):
    return scipy.linalg.toeplitz(np.r_[1, -1, np.zeros(n - 2)], np.r_[np.ones(4), np.zeros(n - 4)])


def graded(a, decades):
    d = np.logspace(0, decades, len(a))
    return a * d / d[:, None]


def saddle_point():
    a = gaussian()
    a[50:, 50:] = 0
    return a, np.diag(np.arange(N) < 50) * 1.0


def resolvent(a, b, z):
    b = np.eye(len(a)) if b is None else b
    return np.linalg.solve(z * b - a, b)


PROBLEMS = {"gaussian": (gaussian(), None), "symmetric": (gaussian() + gaussian().T, None),
            "grcar": (grcar(), None), "badly scaled": (graded(gaussian(), 5), None),
            "complex": (gaussian() + 1j * gaussian(seed=1), None),
            "pencil": (gaussian(), gaussian(seed=1)), "saddle point": saddle_point(),
            "complex pencil": (1j * grcar(), np.eye(N) + 0.01 * gaussian())}
GRID = np.linspace(-3, 9, 7) + 1j * np.linspace(-5, 5, 6)[:, None]


@pytest.mark.parametrize("weights", [None, np.logspace(-2, 2, N)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_norms_and_vectors_are_those_of_the_svd(name, weights):
    a, b = PROBLEMS[name]
    points = np.c_[GRID, 1e4 * GRID[:, 0]]
    reduction = phsein.Reduction(a, b)
    norms = reduction.resolvent_norm(points, weights=weights)
    found = reduction.resolvent_norm(points, weights=weights, vectors=True)
    assert norms.shape == points.shape and found.forcing.shape == (N, *points.shape)
    roots = np.sqrt(np.ones(N) if weights is None else weights)
    for place, z in np.ndenumerate(points):
        matrix = roots[:, None] * resolvent(a, b, z) / roots
        u, s, vh = np.linalg.svd(matrix)
        np.testing.assert_allclose([norms[place], found.norms[place]], s[0], rtol=1e-3)
        forcing, response = (roots * x[:, place[0], place[1]]
                             for x in (found.forcing, found.response))
        np.testing.assert_allclose(matrix @ forcing / found.norms[place], response, atol=1e-6)
        if s[1] < 0.9 * s[0]:
            np.testing.assert_allclose(abs(np.r_[vh[0] @ forcing, u[:, 0].conj() @ response]), 1)


def test_a_normal_matrix_has_the_inverse_distances():
    values = np.exp(2j * np.pi * np.arange(200) / 200)
    points = (gaussian(300, 1) + 1j * gaussian(300, 1, 1))[:, 0]
    norms = phsein.Reduction(np.roll(np.eye(200), 1, axis=0)).resolvent_norm(points)
    np.testing.assert_allclose(1 / norms, abs(points[:, None] - values).min(axis=1), rtol=1e-3)


@pytest.mark.parametrize("name", PROBLEMS)
def test_eigenvalues_are_marked(name):
    reduction = phsein.Reduction(*PROBLEMS[name])
    points = np.r_[reduction.eig("smallest:3", polish=True).values, 100j]
    found = reduction.resolvent_norm(points, full_output=True)
    assert found.singular.tolist() == [True] * (len(points) - 1) + [False]
    assert found.inaccurate[:-1].all() and (1e10 < found.norms[:-1]).all()
    with pytest.warns(phsein.AccuracyWarning, match=f"{len(points) - 1} of {len(points)} points"):
        assert np.isfinite(reduction.resolvent_norm(points)).all()


def test_a_norm_beyond_the_range_stays_finite():
    found = phsein.Reduction(np.eye(N, k=1)).resolvent_norm([0, 1e-6, 1e-2], full_output=True)
    assert found.singular.all() and found.inaccurate.tolist() == [True, True, False]
    np.testing.assert_allclose(found.norms, [np.finfo(float).max] * 2 + [1e120], rtol=1e-3)


def test_the_balanced_form_serves_where_the_svd_has_no_digit():
    points, d = GRID[3:], np.logspace(0, 20, N)
    found = phsein.Reduction(graded(gaussian(), 20)).resolvent_norm(points, full_output=True)
    exact = [[np.linalg.norm(resolvent(gaussian(), None, z) * d / d[:, None], 2) for z in row]
             for row in points]
    np.testing.assert_allclose(found.norms, exact, rtol=1e-3)
    assert found.refined.all() and found.singular.all() and not found.inaccurate.any()


def test_a_pencil_is_refined_far_from_its_shift():
    a, b = PROBLEMS["pencil"]
    found = phsein.Reduction(a, b).resolvent_norm([1, 1e20j], vectors=True)
    assert found.refined.tolist() == [False, True]
    np.testing.assert_allclose(found.norms[1], 1e-20, rtol=1e-3)
    np.testing.assert_allclose(found.response[:, 1], -1j * found.forcing[:, 1], atol=1e-9)


def test_a_stiff_matrix_is_refined_without_balancing():
    found = phsein.Reduction(np.diag([-1e14, -1])).resolvent_norm(1j, full_output=True)
    assert found.refined and not found.inaccurate and abs(found.norms**2 - 0.5) < 1e-6


@pytest.mark.parametrize("a, b, z, exact", [
    ([[0, 0], [0, 1]], [[1, 0], [-1e11, 0]], 1e8j, 1e-8),
    ([[0, -1e-7], [0, 0]], [[-99999999, 0], [1, 0]], 1e8j, 1e-8),
    ([[0, 0, 0], [0, 0, 0], [1.5e14, 1, 0]], [[0, 0, 1], [1, 1, 0], [-1e-15, 0, 0]], 10j, 0.141421),
    ([[0, 0, 0, -1e20], [0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]],
     [[0, 0, 1, 0], [0, 0, 1.1, 1], [0, 1, 0, 0], [0, 0, 0, 0]], 1e-3j, 1351.46)])
def test_a_small_correction_does_not_pass_for_a_small_error(a, b, z, exact):
    """The residual rounds to zero, or the solver loses a direction. The norms are from mpmath."""
    found = phsein.Reduction(a, b).resolvent_norm(z, full_output=True)
    assert found.inaccurate or abs(found.norms / exact - 1) < 1e-3


def test_a_start_that_nearly_misses_the_singular_vector_takes_more_steps():
    a = np.array([[1500, 0, 0, 0, 0], [-0.001, 0, 0, -0.01, 0], [0, 0, 0, 0, -0.1],
                  [0, 0, 0, 0, 0.001], [0, 0, 0, 1500, -0.1]])
    b = np.array([[0, 1, 1, 0, -1], [1.5, 1.5, 0, -1, 0], [0, 0, 2, 0, -1], [0, 1, -1, 0, 1],
                  [0, 0, 1, 0, 2]])
    np.testing.assert_allclose(phsein.Reduction(a, b).resolvent_norm(10j),
                               np.linalg.norm(resolvent(a, b, 10j), 2), rtol=1e-3)


def test_points_that_are_nearly_equal_stay_apart():
    points = 1 + np.array([1e-12, 1.01e-12])
    np.testing.assert_allclose(phsein.Reduction([[1]]).resolvent_norm(points), 1 / (points - 1))


def test_a_zero_b_has_the_norm_zero():
    reduction = phsein.Reduction(2 * np.eye(3), np.zeros((3, 3)))
    assert reduction.resolvent_norm([0, 1e300]).tolist() == [0, 0]
    np.testing.assert_allclose(reduction.frequency_response(1e300, [1, 0, 1], [1, 1, 1]), [[-1]])


def test_a_real_matrix_takes_one_of_two_conjugate_points():
    found = phsein.Reduction(gaussian()).resolvent_norm(
        np.linspace(-1, 2, 5) + 1j * np.linspace(-1.1, 1.1, 20)[:, None], full_output=True)
    assert (found.solves[:10] > 0).all() and not found.solves[10:].any()


def test_threads_may_ask_with_different_weights():
    reduction, lists = phsein.Reduction(gaussian()), [None, np.arange(N) + 1, np.arange(N, 0, -1)]
    alone = [phsein.Reduction(gaussian()).resolvent_norm(GRID, weights=w) for w in lists]
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda w: reduction.resolvent_norm(GRID, weights=w), lists * 3))
    np.testing.assert_allclose(together, alone * 3, rtol=1e-3)


@pytest.mark.parametrize("inputs, outputs, unit", [(2, 3, 1), (4, 1, 1), (3, 2, 1j), (1, 2, 1j)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_responses_are_those_of_dense_solves(name, inputs, outputs, unit):
    a, of_b = PROBLEMS[name]
    b, c = gaussian(N, inputs, 2) + unit * gaussian(N, inputs, 3), unit * gaussian(outputs, N, 4)
    shifts = np.r_[0, 1j * np.logspace(-2, 3, 9) - 1]
    found = phsein.Reduction(a, of_b).frequency_response(shifts, b, c, workspace_limit=150000)
    assert found.shape == (10, outputs, inputs)
    for s, g in zip(shifts, found):
        exact = c @ np.linalg.solve(s * (np.eye(N) if of_b is None else of_b) - a, b)
        np.testing.assert_allclose(g, exact, atol=1e-9 * abs(exact).max())


def test_a_pole_is_marked():
    reduction = phsein.Reduction([[0, 1], [0, -1]])
    found = reduction.frequency_response([0, 1j], [0, 1], [1, 0], full_output=True)
    assert found.singular.tolist() == [True, False] and 1e100 < abs(found.values[0, 0, 0]) < np.inf
    np.testing.assert_allclose(found.values[1], [[1 / (1j * (1j + 1))]])
    with pytest.warns(phsein.AccuracyWarning, match="1 of 1 shifts"):
        reduction.frequency_response(0, [0, 1], [1, 0])


def test_a_pole_that_rounding_has_moved_is_marked():
    reduction = phsein.Reduction(np.arange(1, 10).reshape(3, 3))
    assert reduction.frequency_response(0, [1, 0, 0], [1, 0, 0], full_output=True).singular


def test_a_roll_off_is_marked_where_it_sinks_into_the_noise():
    """A chain of ten lags has the response (s + 1)^-10, here in another orthogonal basis."""
    q, shifts = np.linalg.qr(gaussian(10, 10))[0], 1j * np.logspace(-1, 4, 20)
    found = phsein.Reduction(q @ (np.eye(10, k=-1) - np.eye(10)) @ q.T).frequency_response(
        shifts, q[:, 0], q[:, -1], full_output=True)
    is_right = abs(found.values[:, 0, 0] * (shifts + 1)**10 - 1) < 1e-2
    assert (is_right | found.inaccurate).all() and not found.inaccurate[:9].any()


def test_empty_arguments_give_empty_results():
    reduction = phsein.Reduction(np.eye(2))
    assert reduction.resolvent_norm(3).shape == ()
    assert reduction.resolvent_norm(np.ones((0, 3)), vectors=True).response.shape == (2, 0, 3)
    assert reduction.frequency_response([], [1, 1], [1, 1]).shape == (0, 1, 1)
    assert reduction.frequency_response([3], np.ones((2, 0)), np.eye(2)).shape == (1, 2, 0)
    assert phsein.Reduction(np.eye(0)).resolvent_norm([1]).tolist() == [0]


@pytest.mark.parametrize("call, error, words", [
    (lambda r: r.resolvent_norm([1, np.nan]), ValueError, "NaN or infinity in the points"),
    (lambda r: r.resolvent_norm("1"), TypeError, "the points must hold numbers"),
    (lambda r: r.resolvent_norm(1, weights=[1, 2]), ValueError, r"the shape \(3,\), not \(2,\)"),
    (lambda r: r.resolvent_norm(1, weights=[1, 0, 1]), ValueError, "must be positive"),
    (lambda r: r.resolvent_norm(1, weights=[1, 1j, 1]), TypeError, "must be real"),
    (lambda r: r.resolvent_norm(1, workspace_limit=100), MemoryError, "is 100 bytes"),
    (lambda r: r.frequency_response(np.inf, np.eye(3), np.eye(3)), ValueError, "in the shifts"),
    (lambda r: r.frequency_response(1, np.eye(2, 3), np.eye(3)), ValueError, "b has 2 rows"),
    (lambda r: r.frequency_response(1, np.eye(3), np.eye(3, 2)), ValueError, "c has 2 columns"),
    (lambda r: r.frequency_response(1, np.eye(3), [1, np.nan, 1]), ValueError, "infinity in c"),
    (lambda r: r.frequency_response(1, 1, np.eye(3)), ValueError, "a vector or a matrix"),
    (lambda r: r.solve_shifted([1, 2, 3], np.eye(3, 2)), ValueError, "frequency_response")])
def test_bad_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call(phsein.Reduction(gaussian(3, 3)))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_memory_does_not_grow_with_the_points():
    """A vector for each would take 64 MB, and the lists of the points take 2."""
    script = textwrap.dedent("""
        import ctypes, re, numpy as np, phsein
        ctypes.CDLL(None).prctl(41, 1, 0, 0, 0)  # No huge pages, which the limit does not count.
        def kibibytes(key): return int(re.search(key + r":\\s*(\\d+)", open(status).read())[1])
        status, rng = "/proc/self/status", np.random.default_rng(0)
        reduction = phsein.Reduction(rng.standard_normal((400, 400)), threads=1)
        points, b = rng.standard_normal(10000) + 1j * rng.random(10000), np.ones(400)
        reduction.resolvent_norm(points[:30])
        open("/proc/self/clear_refs", "w").write("5")
        before = kibibytes("VmRSS")
        reduction.resolvent_norm(points, workspace_limit=2**21)
        reduction.frequency_response(points, b, b, workspace_limit=2**21)
        print(kibibytes("VmHWM") - before)""")
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert int(run.stdout) < 5000
