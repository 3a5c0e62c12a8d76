#include "reduction/hessenberg.hpp"

#include "base/memory_budget.hpp"
#include "base/tuning.hpp"
#include "kernels/factorizations.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/blocked_reduction.hpp"
#include "reduction/stored_reflectors.hpp"

namespace phsein::detail {
namespace {

/// Each rank has whole columns of Y, of V, of the product with the top rows and of a message.
constexpr Index whole_columns_per_reflector = 4;

Index panel_width(Index n, Index coupled, Index parts, int ranks) {
  const auto [second, third] = tuning.reduction.orders_for_wider_panels;
  const Index fitting = buffer_budget(n, parts, ranks) / (whole_columns_per_reflector * parts * n);
  return std::clamp<Index>(fitting / reduction_block * reduction_block, reduction_block,
                           tuning.reduction.panel_widths.at(coupled < second  ? 0
                                                            : coupled < third ? 1
                                                                              : 2));
}

/// The doubles in a rank's whole top rows, or 0 if those stay in their columns. Where many ranks
/// take no part, the others have no room for them.
Index top_row_words(Index n, Index parts, int ranks) {
  const int reducing = reducing_ranks(n, ranks);
  const Index words = parts * n * divided_up(n, reducing);
  const bool pays = reducing >= tuning.reduction.least_ranks_to_move_rows;
  return pays && words <= buffer_budget(n, parts, ranks) ? words : 0;
}

template <class S>
bool holds_columns(const Communicator& all, const DistributedMatrix<S>& a) {
  return a.distribution.place_of(all.rank()).col >= 0;
}

/// Collective. The ranks that hold columns of A, or else those that hold none.
template <class S>
Communicator ranks_like_this_one(const Communicator& all, const DistributedMatrix<S>& a) {
  return all.split(holds_columns(all, a) ? 0 : 1);
}

template <class S>
void reduce_small(MatrixView<S> a, CoupledRange coupled, S* tau) {
  const Index entries = fortran_int(gehrd_work(a.rows));
  const Buffer<S> work(entries);
  require_room_for_lapack();
  const SerialBlas serial_blas;
  gehrd(a, coupled, tau, std::span(work.data(), entries));
}

}  // namespace

int reducing_ranks(Index n, int ranks) {
  return static_cast<int>(std::clamp<Index>(n / tuning.reduction.least_columns_per_rank, 1, ranks));
}

Layout reduction_layout(const Communicator& comm, Index n) {
  return grid_layout(comm, 1, reducing_ranks(n, comm.size()), reduction_block);
}

Index reduction_words(Index n, Index parts, int ranks) {
  constexpr Index own_rows_per_reflector = 8;
  const int reducing = reducing_ranks(n, ranks);
  const Index moved = top_row_words(n, parts, ranks);
  const Index whole_columns = whole_columns_per_reflector - (moved > 0 ? 1 : 0);
  return moved + parts * panel_width(n, n, parts, ranks) *
                     (whole_columns * n + own_rows_per_reflector * n / reducing);
}

template <class S>
HessenbergForm<S>::HessenbergForm(const StageContext& context, const DistributedMatrix<S>& a,
                                  CoupledRange coupled)
    : coupled_(coupled), tau_(context.comm.zeros<S>(a.rows())) {
  const Communicator& all = context.comm;
  PHSEIN_ASSERT(a.distribution.grid_rows() == 1 && coupled.end <= a.rows());
  fortran_int(a.rows());
  const bool is_small =
      a.distribution.grid_cols() == 1 && coupled.size() < tuning.reduction.least_order;
  const bool takes_part = holds_columns(all, a);
  const Communicator active = ranks_like_this_one(all, a);
  const StageContext own{active, context.threads, context.progress, context.should_stop};
  std::optional<BlockedReduction<S>> reduction;
  all.agree([&] {
    if (!takes_part) return;
    if (is_small) return reduce_small(a.held(), coupled, tau_.data());
    reduction.emplace(own, a, panel_width(a.rows(), coupled.size(), parts_of<S>, all.size()),
                      top_row_words(a.rows(), parts_of<S>, all.size()) > 0);
    require_room_for_lapack();
  });
  if (reduction) reduction->run(coupled, tau_.data());
  // The ranks that take no part must still ask along with the others.
  for (Index k = 2; !takes_part && !is_small && k < coupled.size(); ++k)
    stop_if(context.should_stop);
  all.broadcast(std::span(tau_), 0);
}

template <class S>
void HessenbergForm<S>::multiply_by_q(const StageContext& context, Op op,
                                      const DistributedMatrix<S>& reduced,
                                      const DistributedMatrix<S>& vectors) const {
  const Communicator& comm = context.comm;
  PHSEIN_ASSERT(vectors.rows() == reduced.rows());
  if (coupled_.size() < 2 || vectors.cols() == 0) return;
  const int ranks = reduced.distribution.grid_cols();
  OwnedMatrix<S> by_rows;
  if (comm.size() > 1) {
    by_rows = {comm,        vectors,    grid_layout(comm, ranks, 1, reduction_block),
               Shape::full, Fill::none, context.threads};
  }
  // Forming T costs as much as half as many vectors as it has columns, and applying it as much as
  // half as many rows on each rank. The zeros in V cost as much as that again.
  const auto [narrowest, widest] = tuning.reduction.applied_width_range;
  const Index width = std::clamp<Index>(
      std::min(vectors.cols() / 4, coupled_.size() / std::max(4 * ranks, 12)) / 8 * 8, narrowest,
      widest);
  const Communicator active = ranks_like_this_one(comm, reduced);
  std::optional<StoredReflectors<S>> reflectors;
  comm.agree([&] {
    if (!holds_columns(comm, reduced)) return;
    reflectors.emplace(active, reduced, tau_, width, vectors.cols(), context.threads);
  });
  const SerialBlas serial_blas(context.threads);
  const Index panels = divided_up(coupled_.size() - 1, width);
  for (Index k = 0; k < panels; ++k) {
    const Index last = coupled_.end - 1 - width * (op == Op::plain ? k : panels - 1 - k);
    stop_if(context.should_stop);
    const Index first = std::max(last - width, coupled_.begin);
    const bool is_identity = std::count(&tau_[first], &tau_[last], S{}) == last - first;
    if (!reflectors || is_identity) continue;
    reflectors->apply(op, first, last, coupled_.end,
                      comm.size() > 1 ? by_rows.held() : vectors.held());
  }
  if (comm.size() > 1) redistribute(comm, by_rows, vectors);
}

template class HessenbergForm<double>;
template class HessenbergForm<Complex>;

}  // namespace phsein::detail
