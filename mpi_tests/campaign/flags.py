"""The flags of a result must describe it."""
import numpy as np
import scipy.linalg
from pencils import PENCILS
from properties import matched_with_simple, nearest, require


def independence(result, members):
    """The least singular value of these vectors, which have length 1 on the first side."""
    x = result.left if result.right is None else result.right
    return scipy.linalg.svdvals(x[:, members])[-1]


def clusters_are_as_described(result):
    values, in_cluster = result.values, result.clusters >= 0
    require(in_cluster | ~result.defective, "only a cluster is defective", value=values)
    require(result.clusters[result.clusters[in_cluster]] == result.clusters[in_cluster],
            "a cluster is named by a member")
    for first in np.unique(result.clusters[in_cluster]):
        members = result.clusters == first
        if not result.defective[first] and result.has_bases and result.converged[members].all():
            x = (result.left if result.right is None else result.right)[:, members]
            require(abs(x.conj().T @ x - np.eye(x.shape[1])).max() < 1e-10,
                    "a cluster that is not defective has an orthonormal basis", value=values[first])
        is_hopeless = result.ill_conditioned is not None and result.ill_conditioned[members].any()
        if result.defective[first] and not is_hopeless:
            least = independence(result, members)
            require(least < 1e-3, "the vectors of a defective cluster are nearly dependent",
                    value=values[first], least=least)


def full_eigenspaces_are_not_defective(problem, result):
    """The SVD finds a null space for the whole cluster, with a gap and a modest projector."""
    for first in np.unique(result.clusters[result.defective]):
        values = result.values[result.clusters == first]
        centre, k = values.mean(), len(values)
        u, sigma, vh = np.linalg.svd(problem.a - centre * problem.b_or_identity)
        left, right = u[:, -k:], vh[-k:].conj().T
        cosines = scipy.linalg.svdvals(left.conj().T @ problem.b_or_identity @ right)
        is_full = (sigma[-k] + abs(values - centre).max() < problem.unit_at(centre) / 4
                   and sigma[:-k].min(initial=np.inf) > 1e-3 * sigma[0] and cosines[-1] > 1e-2)
        require(not is_full, "a cluster with a full eigenspace is not defective", value=centre)


def wrong_eigenvalues_are_flagged(problem, result):
    values = result.values
    errors = abs(values - problem.exact[nearest(problem.exact, values)])
    is_flagged = result.ill_conditioned | result.defective | ~result.converged
    sizes = problem.norm_at(values) / np.linalg.norm(problem.b_or_identity, 1)
    require(is_flagged | (errors <= 1e-5 * sizes),
            "a wrong eigenvalue is flagged", value=values, error=errors)


def repeated_eigenvalues_are_flagged(problem, result):
    values = result.values
    exact, counts = np.unique(np.round(problem.exact, 9) + 0.0, return_counts=True)
    places = nearest(exact, values)
    errors = abs(values - exact[places])
    for k in np.unique(places):
        members = places == k
        if members.sum() < counts[k]:
            require(result.close_neighbour[members] | result.ill_conditioned[members],
                    "a part of a repeated eigenvalue is flagged", value=exact[k])
            require(result.cut[members].any() | (errors[members].max() > problem.unit_at(exact[k])),
                    "a part of an accurate repeated eigenvalue is cut", value=exact[k])
        elif result.has_bases and independence(result, members) < 1e-7:
            require(result.defective[members].any(), "dependent vectors are defective",
                    value=exact[k])


def simple_eigenvalues_have_no_flags(problem, result):
    """Whatever the others are like, and whichever of those are selected."""
    columns, places = matched_with_simple(problem, result.values)
    values = result.values[columns]
    require(result.clusters[columns] < 0, "a simple eigenvalue is in no cluster", value=values)
    for name in "cut", "close_neighbour", "ill_conditioned":
        require(getattr(result, name) is None or ~getattr(result, name)[columns],
                f"a simple eigenvalue has no flag {name}", value=values)
    if result.error_estimates is not None:
        estimates = np.where(result.converged, result.error_estimates, 0)[columns]
        require(estimates <= 10 * problem.lapack.radii[places],
                "a simple eigenvalue has its own estimate", value=values, estimate=estimates)


def dual_rows_are_true(problem, result):
    products = result.left.conj().T @ problem.b_or_identity @ result.right
    misses = abs(products - np.eye(len(products))).max(axis=1, initial=0)
    require(~result.dual | (misses < 1e-4), "a dual row is that of the identity", miss=misses)
    if problem.lapack.are_all_simple:
        require(result.dual & (misses < 1e-6), "a simple spectrum has Y^H B X = I", miss=misses)


def flags_are_true(problem, result):
    clusters_are_as_described(result)
    full_eigenspaces_are_not_defective(problem, result)
    simple_eigenvalues_have_no_flags(problem, result)
    if result.spectrum is not None and len(result.spectrum) == len(result.values):
        require(~result.cut, "a whole spectrum has no cut cluster", value=result.values)
    if result.spectrum is not None and problem.exact is not None:
        wrong_eigenvalues_are_flagged(problem, result)
        # Polishing can resolve the eigenvalues into which storing A has split a repeated one.
        # The pencils of their own families have distinct ones that differ by less than 1e-9.
        if not result.is_polished and problem.family not in PENCILS:
            repeated_eigenvalues_are_flagged(problem, result)
    if result.dual is not None:
        dual_rows_are_true(problem, result)
