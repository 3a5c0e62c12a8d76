#include "driver/complement.hpp"

#include "base/memory_budget.hpp"
#include "iteration/vectors.hpp"
#include "reduction/compact_form.hpp"

namespace phsein::detail {
namespace {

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
UnitaryFactor<S> span_of_the_rest(Call& call, const Original<S>& original, Index n, Side side,
                                  Complex centre, Index rank) {
  Eigenpairs<S> probes{n, Side::both};
  call.comm.agree([&] { probes.values.assign(rank, centre); });
  probes.allocate(call.comm);
  probes.of(side).for_each_own(1, [&](Index l, VectorRef<double> x, Index /*thread*/) {
    fill_pseudo_random(x, 0, n, l, 0);
  });
  const ScaledVectors<S> images(call.comm, probes);
  const auto factor_of_images = [&](Side one_side) {
    original.find_residuals(Product::plain, probes, probes.values, one_side, images.packed);
    return UnitaryFactor<S>(call.comm, images.matrix);
  };
  const Side other = side == Side::right ? Side::left : Side::right;
  factor_of_images(side).form_columns(probes.share.first_column, probes.vectors[other].local());
  return factor_of_images(other);
}

}  // namespace

template <class S>
Index find_complement(Call& call, const ReducedMatrix<S>& reduced, const Original<S>& original,
                      Eigenpairs<S>& pairs, std::span<const Standing> standings) {
  const Communicator& comm = call.comm;
  const Index n = pairs.n;
  // The bases of two sides must be paired, which needs the solves.
  if (pairs.side == Side::both || reduced.pencil() != nullptr || pairs.count() == 0) return -1;
  const Standing& standing =
      *std::ranges::max_element(standings, {}, [](const Standing& s) { return s.cluster.size; });
  const Index first = standing.cluster.first;
  const Index rank = n - standing.cluster.size;
  const Index most = std::min({tuning.crowds.most_others, n / 4,
                               buffer_budget(n, parts_of<S>, comm.size()) / (2 * n * parts_of<S>)});
  if (first < 0 || rank == 0 || rank > most || standing.cluster.defective ||
      !pairs.findings[first].is_deferred) {
    return -1;
  }

  Eigenpairs<S> crowd =
      pairs.part(comm, pairs.side, [&](Index l) { return standings[l].cluster.first == first; });
  Complex centre = 0;
  for (const Complex value : crowd.values) centre += value / static_cast<double>(crowd.count());
  {
    const UnitaryFactor<S> q =
        span_of_the_rest(call, original, n, pairs.side, narrowed<S>(centre), rank);
    const ThreadLease threads = call.threads_for_vectors(n, standing.cluster.size);
    ProductTeam team;
    comm.agree([&] { team = ProductTeam(threads.count()); });
    q.form_columns(rank + crowd.share.first_column, crowd.vectors[pairs.side].local(), team);
    crowd.of(pairs.side)
        .for_each_own(threads.count(), [&](Index /*l*/, VectorRef<double> x, Index /*thread*/) {
          normalize(x, n, two_norm(x, n), Normalization::two_norm);
        });
  }
  original.check(crowd, pairs.side);
  const double acceptable = std::min(tolerances.acceptable_units / 2 * reduced.unit_at(centre),
                                     tolerances.eigenspaces.acceptable_units * standing.own_unit());
  if (comm.any(std::ranges::any_of(crowd.findings, [&](const Finding& finding) {
        const VectorReport& report = finding.reports[pairs.side];
        return !report.converged || report.residual > acceptable;
      }))) {
    return -1;
  }
  for (Finding& finding : crowd.findings) finding.is_deferred = false;
  pairs.take(comm, crowd, [](Index /*l*/) { return true; });
  return first;
}

template decltype(find_complement<double>) find_complement<double>;
template decltype(find_complement<Complex>) find_complement<Complex>;

}  // namespace phsein::detail
