"""Inputs whose flags and bases are known, and on which a small residual proves little."""
from functools import reduce

import numpy as np
import pytest
import scipy.linalg
from judge import EPS, assert_eigenvectors, gaussian

import phsein

pytestmark = pytest.mark.filterwarnings("ignore:.*(ill-conditioned|no dual):phsein.AccuracyWarning")
SIDES = pytest.mark.parametrize("side", ["right", "left", "both"])


def rotated(a, seed):
    q = np.linalg.qr(gaussian(a.shape, seed=seed))[0]
    return q @ a @ q.T


def one_jordan_block(n, seed):
    """The eigenvalue 1 has the multiplicity n, and n - 1 vectors."""
    a = np.eye(n)
    a[0, 1] = 1
    return rotated(a, seed)


def frank(n):
    i, j = np.indices((n, n))
    return np.where(i <= j + 1, n - np.maximum(i, j), 0.0)


def assert_orthonormal(x):
    np.testing.assert_allclose(x.conj().T @ x, np.eye(x.shape[1]), atol=1e-12)


def assert_stands_alone(a, b, target, most_error):
    """With all selected, the value gets the estimate that it gets alone, and no flag."""
    of_all = phsein.eig(a, b=b, side="both", method="qr")
    k = abs(of_all.values - target).argmin()
    alone = phsein.eig(a, f"nearest:{target}:1", b=b, side="both", method="qr")
    assert of_all.ill_conditioned.any()
    assert of_all.clusters[k] < 0
    assert not (of_all.ill_conditioned[k] or of_all.close_neighbour[k])
    assert of_all.error_estimates[k] < min(most_error, 30 * alone.error_estimates[0])
    return of_all.values[k]


@pytest.mark.parametrize("n", [120, 160, 200])
def test_a_steady_state_among_hopeless_eigenvalues(n):
    a = np.diag(np.arange(1.0, n), 1) + 10 * np.eye(n, k=-1)
    assert abs(assert_stands_alone(a - np.diag(a.sum(axis=0)), None, 0, 1e-11)) < 1e-12
    # Its determinants are accurate, so the secular method finds all eigenvalues.
    result = phsein.eig(a - np.diag(a.sum(axis=0)), side="both", method="secular")
    exact = scipy.linalg.eigvalsh_tridiagonal(-a.sum(axis=0), np.sqrt(10 * np.arange(1, n)))
    assert result.method == "secular" and abs(result.values - exact[::-1]).max() < 1e-12


@pytest.mark.parametrize("n", [50, 60])
def test_the_ringing_of_a_black_hole_among_hopeless_eigenvalues(n):
    x = np.cos(np.pi * np.arange(n + 1) / n)
    weights, one = np.r_[2, np.ones(n - 1), 2] * (-1.0) ** np.arange(n + 1), np.eye(n + 1)
    d = 2 * np.outer(weights, 1 / weights) / (x[:, None] - x + one)
    d, u = d - np.diag(d.sum(axis=1)), (1 + x[:, None]) / 2
    a = np.block([[0 * one, one], [u * u * (1 - u) * (d @ d) + u * (2 - 3 * u) * d
                                   - (6 - 3 * u) * one, (2 - 4 * u * u) * d - 4 * u * one]])
    leaver = -0.177925 - 0.747343j  # Proc. R. Soc. Lond. A 402 (1985), 285.
    value = assert_stands_alone(a, scipy.linalg.block_diag(one, (4 + 4 * u) * one), leaver, 1e-9)
    assert abs(value - leaver) < 1e-6


@SIDES
def test_one_jordan_block_makes_its_whole_cluster_defective(side):
    for seed in range(20):
        result = phsein.eig(one_jordan_block(40, seed), side=side)
        assert result.defective.all() and (result.clusters == 0).all()


def test_collective_decay_has_defective_clusters_beside_sound_ones():
    jump = sum(reduce(np.kron, [np.eye(2, k=-1) if j == i else np.eye(2) for j in range(5)])
               for i in range(5))
    rates, one = jump.T @ jump, np.eye(32)
    result = phsein.eig(np.kron(jump, jump) - (np.kron(one, rates) + np.kron(rates, one)) / 2)
    lacking, steady = (abs(result.values - value) < 0.1 for value in (-4, 0))
    assert lacking.sum() == result.defective[lacking].sum() == 88  # It has 72 vectors.
    assert steady.sum() == 100 and not result.defective[steady].any()
    assert_orthonormal(result.right[:, steady])
    assert not result.second_reduction


def test_a_row_is_dual_only_if_it_is_against_all_columns():
    claimed = 0
    for seed in range(10):
        a = rotated(scipy.linalg.block_diag(one_jordan_block(20, seed), 3, -2), seed)
        result = phsein.eig(a, side="both", dual=True)
        misses = abs(result.left.conj().T @ result.right - np.eye(22)).max(axis=1)
        assert (misses[result.dual] < 1e-5).all()
        claimed += result.dual.sum()
    assert claimed == 20


def test_rounding_errors_of_the_probe_make_no_row_dual():
    for seed in range(40):
        a = scipy.linalg.companion(np.poly(np.random.default_rng(seed).uniform(0, 10, 12)))
        result = phsein.eig(a, side="both", dual=True, balance=False)
        overlaps = result.left.conj().T.astype(np.clongdouble) @ result.right
        assert (abs(overlaps - np.eye(12))[result.dual] < 2e-6).all()


@SIDES
@pytest.mark.parametrize("coupling", [1e-14, 1e-13, 1e-12, 1e-10])
def test_a_failed_basis_leaves_the_single_vectors(side, coupling):
    for seed in range(10):
        a = np.kron(np.eye(4), gaussian((3, 3), seed=seed)) + coupling * np.eye(12, k=-1)
        result = phsein.eig(a, b=np.eye(12), side=side)
        bounds = 10 * 12 * EPS * (np.linalg.norm(a, 1) + abs(result.values))
        for op, x in (np.asarray, result.right), (np.conj, result.left):
            if x is not None:
                residuals = (a if x is result.right else a.T) @ x - x * op(result.values)
                assert x.any(axis=0).all() and (np.linalg.norm(residuals, axis=0) < bounds).all()


@SIDES
def test_a_part_of_an_oblique_eigenspace_is_orthonormal_and_cut(side):
    a = np.zeros((128, 128))
    a[:64] = np.c_[np.eye(64), np.sign(gaussian((64, 64)))]
    result = phsein.eig(rotated(a, 1), "rightmost:32", side=side)
    assert result.cut.all() and not result.defective.any()
    assert_orthonormal(result.left if side == "left" else result.right)


def test_dual_vectors_of_a_cut_cluster_come_with_a_warning():
    rates = np.kron(np.eye(3), [[-1.0, 2], [1, -2]])  # It has three steady states.
    for a in rates, rotated(rates, 0):
        assert phsein.eig(a, "rightmost:1").cut.all()
        with pytest.warns(phsein.AccuracyWarning, match="selection has cut"):
            phsein.eig(a, "rightmost:1", side="both", dual=True)
        whole = phsein.eig(a, "disc:0:1", side="both", dual=True)
        assert not whole.cut.any()
        np.testing.assert_allclose(whole.right @ whole.left.conj().T, np.eye(6) + a / 3, atol=1e-13)


def test_an_exact_eigenvalue_is_cut_from_a_twin_with_rounding_errors():
    for seed in range(10):
        a = scipy.linalg.block_diag(1e-3, rotated(np.diag([1e-3, 1, 2, 3]), seed))
        assert phsein.eig(a, "nearest:0.001:1").cut.all()


@SIDES
@pytest.mark.parametrize("order", [2, 3])
def test_accurate_copies_are_cut_from_the_jordan_block_around_them(side, order):
    for seed in range(20):
        copies = 1 + seed % 3
        a = scipy.linalg.block_diag(np.eye(order, k=1), np.zeros((copies, copies)), 1, 2)
        assert phsein.eig(rotated(a, seed), f"smallest:{copies}", side=side).cut.all()


def exactly_defective(orders, seed):
    """Its Jordan blocks have the eigenvalue 3. Returns a reduction, and the indices of those."""
    rng = np.random.default_rng(seed)
    a = scipy.linalg.block_diag(*(np.eye(order, k=1) for order in orders), -4, 5)
    a += 3 * np.eye(len(a))
    for _ in range(2 * len(a)):
        i, j = rng.choice(len(a), 2, replace=False)
        a[i] += a[j]
        a[:, j] -= a[:, i]
    reduction = phsein.Reduction(a)
    return reduction, np.argsort(abs(reduction.spectrum - 3))[:-2]


def test_polishing_leaves_a_defective_eigenvalue_a_true_estimate():
    for seed in range(60, 120):
        reduction, cluster = exactly_defective([4], seed)
        result = reduction.eig(cluster, side="both", polish=True)
        assert (abs(result.values - 3) <= 10 * result.error_estimates).all()


def test_any_member_of_two_rings_cuts_their_cluster():
    for seed in range(150, 200):
        reduction, cluster = exactly_defective([3, 2], seed)
        for left_out in cluster:
            part = reduction.eig(cluster[cluster != left_out])
            assert part.cut.any() == (len(part.values) < 5)  # A conjugate brings it back.


def test_double_eigenvalues_beside_the_shift_of_a_pencil_form_clusters():
    """Bilinear elements on a square. Of its 64 eigenvalues 28 are double."""
    links = np.eye(8, k=1) + np.eye(8, k=-1)
    k, m = 2 * np.eye(8) - links, (4 * np.eye(8) + links) / 6
    for scale in range(1, 80):
        result = phsein.eig(scale * (np.kron(k, m) + np.kron(m, k)), b=np.kron(m, m))
        assert (result.clusters >= 0).sum() == 56


@SIDES
def test_a_repeated_eigenvalue_far_from_the_first_shift_gets_its_basis(side):
    """The zero columns of A make that shift tiny. Some need the second reduction."""
    reductions = set()
    for seed in range(20):
        b = np.eye(21) + gaussian((21, 21), seed=seed) / 15
        result = phsein.eig(b * (np.arange(21) < 5), "largest:5", side=side, b=b)
        reductions.add(result.second_reduction)
        assert result.converged.all()
        assert not (result.defective | result.ill_conditioned).any()
        np.testing.assert_allclose(result.values, 1, rtol=1e-12)
        assert scipy.linalg.svdvals(result.left if side == "left" else result.right)[-1] > 1e-3
    assert reductions == {False, True}


def test_the_second_reduction_serves_only_what_the_first_cannot():
    a = frank(100)
    reduction = phsein.Reduction(a)
    for _ in range(2):
        result = reduction.eig(side="both")
        assert result.second_reduction and result.converged.all()
        assert_eigenvectors(a, result.values, result.right, result.left)
    largest = reduction.eig("largest:5", side="both")
    assert not largest.second_reduction
    np.testing.assert_array_equal(result.values[:5], largest.values)
