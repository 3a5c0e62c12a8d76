"""Invariant subspaces, beside LAPACK's ordered Schur form and known answers."""
import numpy as np
import pytest
import scipy.linalg
from judge import assert_subspace, gaussian

import phsein

STABLE = "box:-inf:0:-inf:inf"
ROUTES = pytest.mark.parametrize("route", ["auto", "qr"])


def riccati(n, convection):
    """A Hamiltonian matrix, and the Riccati equation's residual for its stable subspace."""
    up, down = np.eye(n, k=1), np.eye(n, k=-1)
    f = (up + down - 2 * np.eye(n)) * (n + 1) ** 2 / 2 - convection * (n + 1) / 2 * (up - down)
    g, q = (np.outer(v, v) * 1.0 for v in (np.arange(n) * 10 // n == k for k in (2, 7)))

    def residual(basis):
        x = np.linalg.solve(basis[:n].T, basis[n:].T).T
        return np.linalg.norm(f.T @ x + x @ f - x @ g @ x + q) / np.linalg.norm(q)

    return np.block([[f, -g], [-q, -f.T]]), residual


@ROUTES
@pytest.mark.parametrize("n, convection, automatic", [
    (100, 0, "vectors"), (100, 10, "qr"), (100, 60, "qr"), (50, 300, "qr"), (15, 7, "qr")])
def test_riccati_equations_are_solved_as_by_lapack(n, convection, automatic, route):
    a, residual = riccati(n, convection)
    result = phsein.schur(a, STABLE, route=route)
    assert_subspace(a, *result)
    assert result.route == (automatic if route == "auto" else route)
    lapacks = scipy.linalg.schur(a, sort="lhp")[1][:, :n]
    assert residual(result.z) <= 100 * max(residual(lapacks), 2e-14)


@ROUTES
@pytest.mark.parametrize("kind", [float, complex])
def test_both_sides_give_the_spectral_projector(kind, route):
    """The basis is unimodular, so the projector is known exactly."""
    n = 30
    v = np.eye(n) + np.eye(n, k=-1) * (1j if kind is complex else 1)
    jordan = np.diag(np.r_[np.zeros(5), 2 + np.arange(n - 5)]) + np.diag(np.arange(n - 1) < 4, 1)
    inverse = np.linalg.inv(v).round()
    a = v @ jordan @ inverse
    reduction = phsein.Reduction(a)
    right, left = (reduction.schur("disc:0:1", side, route=route) for side in ("right", "left"))
    assert_subspace(a, *right)
    assert_subspace(a.conj().T, left.t.conj().T, left.z)
    projector = right.z @ np.linalg.solve(left.z.conj().T @ right.z, left.z.conj().T)
    np.testing.assert_allclose(projector, v[:, :5] @ inverse[:5], atol=1e-11)


@ROUTES
def test_grcars_matrix_and_the_skin_chain(route):
    n = 120
    grcar = sum(np.eye(n, k=k) for k in range(4)) - np.eye(n, k=-1)
    skin = 1.5 * np.eye(n, k=-1) + 0.5 * np.eye(n, k=1)
    # Each is the upper or the lower part of a block triangular matrix, and far from the other.
    a = np.block([[skin + 10 * np.eye(n), np.ones((n, n))], [np.zeros((n, n)), grcar]])
    for select, side, rows in (("box:5:inf:-inf:inf", "right", slice(n, None)),
                               (f"leftmost:{n}", "left", slice(n))):
        result = phsein.schur(a, select, side, route=route)
        assert result.route == "qr" and result.z.shape == (2 * n, n)
        assert abs(result.z[rows]).max() < 1e-12
    for matrix in grcar, skin:
        assert_subspace(matrix, *phsein.schur(matrix, route=route))
    with pytest.warns(phsein.AccuracyWarning, match="not well defined"):
        assert_subspace(skin, *phsein.schur(skin, "rightmost:40", route=route))


@pytest.mark.parametrize("a, select, balance", [
    # Rounding leaves one of the five eigenvalues -1 in the middle of the others.
    ([[0, 0, 0, 0, 1, 2, 2, 2], [0, -1, 0, 1, 0, 0, 0, 0], [0, 0, -2, 1, 0, 0, 1, 0],
      [0, 0, -1, 0, 1, 0, 1, 0], [1, 0, 0, 0, -1, 1, 0, 1], [-2, 0, 0, 0, 1, -4, -2, -5], [0] * 8,
      [1, 0, 0, 0, -2, 1, 0, 2]], "leftmost:3", True),
    # These eigenvalues are accurate, but no basis that is only accurate in norm separates them.
    ([[0, 0, 0, 0, 1e10], [0, 0, 0, 1e-11, -1e-6], [-1e-10, 0, 0, 0, 0], [0, -1e10, 1e-9, 0, 0],
      [-1, 0, -1e10, 0, 0]], "smallest:1", True),
    ([[-1e-6, 0, 1e-14], [1e-10, 0, -1e10], [0, 0, 1e-11]], "rightmost:2", False)])
def test_a_border_within_the_pseudospectrum_is_a_cut(a, select, balance):
    with pytest.warns(phsein.AccuracyWarning, match="not well defined"):
        assert_subspace(np.array(a), *phsein.schur(a, select, balance=balance))


def test_a_cut_is_found_where_the_estimates_are_too_small():
    """Rounding moves two of the three eigenvalues -2 by five times their estimates."""
    a = [[-1.9883725245227981, -0.002901017807834484, 0.030622633645400705, -0.01267321641471731],
         [-0.3538342165088996, -1.9192744616481128, -0.029397217783693946, -0.026018700631047324],
         [-0.3470274752901401, 0.06513369196081864, -0.35181576392262714, -0.7905098016900036],
         [-0.8345906691151463, 0.19629560649840183, -0.772670458504822, -1.7405372499064635]]
    with pytest.warns(phsein.AccuracyWarning, match="not well defined"):
        phsein.schur(a, "smallest:3", balance=False, method="secular")


def test_the_low_modes_of_a_stiff_matrix_are_not_cut():
    """Their gaps are far below eps ||A||."""
    scales = np.logspace(10, 0, 12)
    result = phsein.schur(scales[:, None] * gaussian((12, 12), float) * scales, "smallest:2")
    assert result.route == "vectors" and not result.cut.any()


def test_a_second_reduction_follows_where_balancing_has_done_harm():
    scales = 10.0 ** np.linspace(0, 200, 40)
    a = scales[:, None] * gaussian((40, 40), float) / scales * 1e-100
    result = phsein.schur(a)
    assert result.second_reduction and result.ill_conditioned.all()
    assert_subspace(a, *result)


@ROUTES
def test_masks_and_indices_keep_their_order(route):
    reduction = phsein.Reduction(gaussian((25, 25), complex))
    for select in [7, 0, 19], np.arange(25) % 3 == 0, lambda w: w.imag > 1, []:
        np.testing.assert_allclose(reduction.schur(select, route=route).values,
                                   reduction.eig(select).values, atol=1e-12)


def test_results_and_errors():
    result = phsein.schur([[2, 1], [0, 3]], "largest:1")
    assert result[0] == 3 and result.values.dtype == float and "1 of 2" in repr(result)
    np.testing.assert_allclose(abs(result.z), [[0.5**0.5]] * 2)
    assert [m.shape for m in phsein.schur(np.zeros((0, 0)))] == [(0, 0), (0, 0)]
    with pytest.warns(phsein.AccuracyWarning, match="selection has cut"):
        assert phsein.schur(np.eye(3), "largest:2").cut.all()
    for words, keywords in (("pencil", {"b": np.eye(2)}), ("side must", {"side": "both"}),
                            ("route must", {"route": 1}), ("select=", {"select": "lhp"})):
        with pytest.raises(ValueError, match=words):
            phsein.schur(np.eye(2), **keywords)
    with pytest.raises(ValueError, match="pencil"):
        phsein.Reduction(np.eye(2), np.eye(2)).schur()
