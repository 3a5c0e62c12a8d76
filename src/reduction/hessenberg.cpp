#include "reduction/hessenberg.hpp"

#include "matrix/owned_matrix.hpp"
#include "reduction/blocked_reduction.hpp"
#include "reduction/stored_reflectors.hpp"

namespace phsein::detail {
namespace {

/// Below this order LAPACK's reduction measures faster than ours.
constexpr Index least_own_order = 200;
/// A rank with fewer columns would spend more on messages than it saves.
constexpr Index least_columns_per_rank = 120;

template <class S>
bool holds_columns(const Communicator& all, const DistributedMatrix<S>& a) {
  return a.distribution.place_of(all.rank()).col >= 0;
}

/// Collective. The ranks that hold columns of A, or else those that hold none.
template <class S>
Communicator ranks_like_this_one(const Communicator& all, const DistributedMatrix<S>& a) {
  return all.split(holds_columns(all, a) ? 0 : 1);
}

}  // namespace

Layout reduction_layout(const Communicator& comm, Index n) {
  const auto ranks =
      static_cast<int>(std::clamp<Index>(n / least_columns_per_rank, 1, comm.size()));
  return grid_layout(comm, 1, ranks, reduction_block);
}

template <class S>
HessenbergForm<S>::HessenbergForm(const StageContext& context, const DistributedMatrix<S>& a,
                                  CoupledRange coupled, Index block_entries)
    : coupled_(coupled), tau_(context.comm.zeros<S>(a.rows())) {
  const Communicator& all = context.comm;
  fortran_int(a.rows());
  const bool is_small = a.distribution.grid_cols() == 1 && coupled.size() < least_own_order;
  const bool takes_part = holds_columns(all, a);
  const Communicator active = ranks_like_this_one(all, a);
  const StageContext own{active, context.threads, context.progress, context.should_stop};
  std::optional<BlockedReduction<S>> reduction;
  all.agree([&] {
    if (!takes_part) return;
    if (is_small) return gehrd(a.held(), coupled, tau_.data());
    reduction.emplace(own, a, coupled, block_entries);
    const LapackGuard has_room;
  });
  if (reduction) reduction->run(tau_);
  // The ranks that take no part must still ask along with the others.
  for (Index k = 2; !takes_part && !is_small && k < coupled.size(); ++k)
    stop_if(context.should_stop);
  all.broadcast(std::span(tau_), 0);
}

template <class S>
void HessenbergForm<S>::multiply_by_q(const StageContext& context,
                                      const DistributedMatrix<S>& reduced,
                                      const DistributedMatrix<S>& vectors) const {
  const Communicator& comm = context.comm;
  if (coupled_.size() < 2 || vectors.cols() == 0) return;
  const int ranks = reduced.distribution.grid_cols();
  OwnedMatrix<S> by_rows;
  if (comm.size() > 1) by_rows = {comm, vectors, grid_layout(comm, ranks, 1, reduction_block)};
  // Wider panels make faster products. But forming T costs as much as half as many vectors, and
  // applying it as much as half as many rows on each rank.
  const Index width =
      std::clamp<Index>(std::min(vectors.cols() / 4, coupled_.size() / ranks / 4), 16, 96);
  const Communicator active = ranks_like_this_one(comm, reduced);
  std::optional<StoredReflectors<S>> reflectors;
  std::optional<LapackGuard> guard;
  comm.agree([&] {
    if (!holds_columns(comm, reduced)) return;
    reflectors.emplace(active, reduced, tau_, width, vectors.cols());
    guard.emplace();
  });
  for (Index last = coupled_.end - 1; last > coupled_.begin; last -= width) {
    stop_if(context.should_stop);
    if (!reflectors) continue;
    reflectors->apply(std::max(last - width, coupled_.begin), last, coupled_.end,
                      comm.size() > 1 ? by_rows.held() : vectors.held());
  }
  if (comm.size() > 1) redistribute(comm, by_rows, vectors);
}

template class HessenbergForm<double>;
template class HessenbergForm<Complex>;

}  // namespace phsein::detail
