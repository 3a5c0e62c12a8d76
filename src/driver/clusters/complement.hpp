// The eigenspace of a large cluster that leaves few other eigenvalues, without any solve.
//
// A - lambda I then has a low rank r, and the eigenspace is what is orthogonal to its rows. Two
// products with r vectors find the span of those, and r reflectors give its complement.
#pragma once

#include "base/memory_budget.hpp"
#include "distributed/share.hpp"
#include "driver/clusters/bases.hpp"
#include "reduction/compact_form.hpp"

namespace phsein::detail {

/// The unitary factor Q = I - V T V^H of a tall matrix, which every rank has.
template <class S>
class UnitaryFactor {
 public:
  /// Collective. Rank 0 factorises, since the factor of a matrix of lower rank depends on rounding.
  UnitaryFactor(const Communicator& comm, const DistributedMatrix<S>& tall)
      : v_(comm, tall, Replicated{}), v_by_t_(comm, tall.rows(), tall.cols(), Replicated{}, "V") {
    comm.agree([&] {
      if (comm.rank() == 0) factorize(v_.local(), v_by_t_.local());
    });
    comm.broadcast(std::span(v_.data, tall.rows() * tall.cols()), 0);
    comm.broadcast(std::span(v_by_t_.data, tall.rows() * tall.cols()), 0);
  }

  /// Local. Forms the columns of Q from `first` on.
  void form_columns(Index first, MatrixView<S> q, const ProductTeam& team = {}) const {
    if (q.cols == 0) return;
    const SerialBlas serial_blas(team.threads());
    gemm<S>(Form::plain, Form::adjoint, -1, v_by_t_.local(),
            block_of(v_.local(), first, 0, q.cols, v_.cols()), 0, q, team);
    for (Index j = 0; j < q.cols; ++j) q(first + j, j) += 1;
  }

 private:
  static void factorize(MatrixView<S> v, MatrixView<S> v_by_t) {
    require_room_for_lapack();
    const SerialBlas serial_blas;
    std::vector<S> entries(v.cols * (v.cols + 1));
    const MatrixView<S> t{entries.data(), v.cols, v.cols};
    S* const dots = t.column(v.cols);
    for (Index j = 0; j < v.cols; ++j) {
      const S tau = larfg(std::span(&v(j, j), v.rows - j));
      std::fill_n(v.column(j), j, 0);
      v(j, j) = 1;
      gemv<S>(Form::adjoint, 1, v, v.column(j), 0, dots);
      append_reflector(t, j, tau, dots);
      for (Index k = j + 1; k < v.cols; ++k) {
        const S weight = conjugate(times(tau, dots[k]));
        for (Index i = j; i < v.rows; ++i) v(i, k) -= times(weight, v(i, j));
      }
    }
    gemm<S>(Form::plain, Form::plain, 1, v, t, 0, v_by_t);
  }

  OwnedMatrix<S> v_;
  OwnedMatrix<S> v_by_t_;
};

/// Collective. The first `rank` columns of the result span what the eigenvectors of this side are
/// orthogonal to. Random vectors alone would magnify the rounding errors of A.
template <class S>
UnitaryFactor<S> span_of_the_rest(Call& call, Verifier<S>& verifier, Index n, Side side, S centre,
                                  Index rank) {
  const std::vector<Complex> shifts =
      tabulate(call.comm, rank, [&](Index /*l*/) { return Complex(centre); });
  const VectorBlock<S> probes(call.comm, n, shifts, share_of_count(rank, call.comm));
  probes.for_each_own(1, [&](Index l, VectorRef<double> x) { fill_pseudo_random(x, 0, n, l, 0); });
  const auto factor_of_residuals = [&](Side one_side) {
    return UnitaryFactor<S>(call.comm,
                            verifier.residuals(Product::plain, probes, shifts, one_side).matrix);
  };
  factor_of_residuals(side).form_columns(probes.share.first_column, probes.matrix.local());
  return factor_of_residuals(side == Side::right ? Side::left : Side::right);
}

/// Collective. The basis is only as good as its residuals against A can show, so the cluster must
/// not ask for smaller ones. The bases of two sides must be biorthogonal, which takes the solves.
template <class S>
Eigenpairs<S> complement_basis(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                               const Eigenpairs<S>& pairs,
                               std::span<const ClusterExtent> clusters) {
  const Index n = pairs.n;
  if (pairs.side == Side::both || verifier.operands().is_pencil) return {};
  const Index most =
      std::min({tuning.large_clusters.most_others, n / 4,
                buffer_budget(n, parts_of<S>, call.comm.size()) / (2 * n * parts_of<S>)});
  Eigenpairs<S> basis =
      lacking_a_basis(call.comm, pairs, clusters, [&](const ClusterExtent& cluster) {
        return is_large(cluster) && cluster.size < n && n - cluster.size <= most &&
               tolerances.eigenspaces.acceptable_units * cluster.own_unit() >= reduced.unit_at(0);
      });
  if (basis.count() == 0) return basis;
  const VectorBlock<S>& vectors = basis.vectors[pairs.side];
  const Index rank = n - vectors.matrix.cols();
  Complex centre = 0;
  for (const Complex value : basis.values) centre += value / static_cast<double>(basis.count());
  const UnitaryFactor<S> q =
      span_of_the_rest(call, verifier, n, pairs.side, narrowed<S>(centre), rank);
  const ThreadLease threads = call.threads_for(vectors);
  ProductTeam team;
  call.comm.agree([&] { team = ProductTeam(threads.count()); });
  q.form_columns(rank + vectors.share.first_column, vectors.matrix.local(), team);
  vectors.for_each_own(threads.count(), [&](Index /*l*/, VectorRef<double> x) { normalize(x, n); });
  for (Finding& finding : basis.findings) finding.reports[pairs.side].route = Route::complement;
  return basis;
}

}  // namespace phsein::detail
