#include "reduction/qr/multishift.hpp"

#include "base/memory_budget.hpp"
#include "base/tolerances.hpp"
#include "base/tuning.hpp"

namespace phsein::detail {

template <class S>
TransformStorage<S>::TransformStorage(Index order, int ranks) {
  Index windows = 0;
  Index last_windows = 0;
  for (Index smaller = 1; smaller <= order; ++smaller) {
    const QrSizes sizes(smaller, ranks);
    windows = std::max(windows, divided_up(smaller + sizes.shifts, sizes.advance));
    const Index last_rows = ActiveBlock<S>::most_last_rows(smaller, sizes.tail(), ranks);
    last_windows = std::max(last_windows, divided_up(last_rows + sizes.shifts, sizes.advance) + 1);
  }
  const QrSizes sizes(order, ranks);
  const Index each = sizes.groups * Transforms<S>::entries_for(sizes.transform_order());
  // The rest is for the deflation windows, and for what must be kept.
  const Index budget = buffer_budget(order, parts_of<S>, ranks) / parts_of<S> / 3;
  count = sizes.groups * windows;
  room =
      each * std::min(windows, std::max(budget / each, TransformRing<S>::steps_kept(sizes.groups)));
  const Index kept_windows = std::max(divided_up(windows, std::max(ranks - 1, 1)), last_windows);
  kept_entries = room < each * windows ? each * kept_windows : 0;
}

template <class S>
MultishiftQr<S>::MultishiftQr(const StageContext& context, Index most_order)
    : context_(context),
      comm_(context.comm),
      most_(most_order, comm_.size()),
      storage_(most_order, comm_.size()),
      block_(comm_, most_order, most_.tail(), most_.advance, context.threads),
      diagonals_(most_order),
      transforms_(most_, storage_.count, storage_.room, context.threads),
      chain_(context, most_, block_, diagonals_, transforms_, storage_.kept_entries),
      deflation_(most_.largest_window()),
      shifts_(most_.shifts / 2) {}

template <class S>
void MultishiftQr<S>::arrange_by_rows(const DistributedMatrix<const S>& from, Index order) {
  const QrSizes sizes(order, comm_.size());
  block_.arrange_by_rows(from, order, sizes.tail(),
                         tuning.qr.entries_per_deflation * sizes.window * sizes.window);
}

template <class S>
Index MultishiftQr<S>::run(Index least_order, std::span<Complex> values,
                           const SchurVectors<S>& vectors,
                           const std::function<void(Index)>& report) {
  PHSEIN_ASSERT(matrix().data != nullptr && matrix().rows() == std::ssize(values));
  diagonals_.read(comm_, matrix());
  transforms_.clear();
  vectors_ = vectors;
  stalls_ = 0;
  for (Index order = matrix().rows();;) {
    stop_if(context_.should_stop);
    deflate_and_update(order, QrSizes(order, comm_.size()), values);
    stalls_ = verdict_.order < order ? 0 : stalls_ + 1;
    order = verdict_.order;
    report(order);
    if (verdict_.split > 0 || order <= least_order) return order;
    if (stalls_ > tolerances.stalls.most_sweeps)
      throw Error(ErrorKind::no_convergence, "the QR algorithm did not converge");
    stop_if(context_.should_stop);
    // Both layouts have one storage each, so even without a sweep the rows can only be dealt out
    // anew by way of columns.
    const QrSizes sizes(order, comm_.size());
    block_.arrange_by_columns(order, sizes.advance);
    if (const Index pairs = std::min(verdict_.shift_pairs, sizes.shifts / 2); pairs > 0) {
      chain_.sweep(order, sizes, std::span(shifts_).first(pairs), vectors_);
      diagonals_.read(comm_, matrix());
    }
    arrange_by_rows(matrix().as_const(), order);
    chain_.repeat_lost_transforms(
        [&](Index from, Index to) { update_rows(from, to, 0, order, [] {}); });
  }
}

/// Applies the transforms [from, to) to this rank's rows within [top, bottom), while the calling
/// thread first runs `lead`.
template <class S>
template <class Lead>
void MultishiftQr<S>::update_rows(Index from, Index to, Index top, Index bottom, Lead lead) {
  top = std::max(top, block_.own_rows().first);
  bottom = std::min(bottom, block_.own_rows().second);
  const Index tasks =
      from == to ? 0 : divided_up(std::max<Index>(bottom - top, 0), tuning.qr.rows_per_task);
  lead_and_share(context_.threads, lead, tasks, [&](Index task, int thread) {
    const Index first = top + task * tuning.qr.rows_per_task;
    transforms_.apply_above_windows(
        from, to, first, std::min(first + tuning.qr.rows_per_task, bottom),
        [&](Index i, Index j) { return block_.at(i, j); }, thread);
  });
}

template <class S>
void MultishiftQr<S>::deflate_and_update(Index order, const QrSizes& sizes,
                                         std::span<Complex> values) {
  const Index tail_start = std::max<Index>(order - sizes.tail(), 0);
  const Index swept = transforms_.size();
  update_rows(0, swept, 0, tail_start, [&] {
    if (!decides()) return;
    transforms_.apply_above_windows(
        0, swept, tail_start, order, [&](Index i, Index j) { return block_.at(i, j); }, 0);
    deflate(order, sizes, values);
  });
  const int root = comm_.size() - 1;
  comm_.broadcast(std::span(&verdict_, 1), root);
  comm_.broadcast(std::span(shifts_).first(verdict_.shift_pairs), root);
  comm_.broadcast(diagonals_.of_columns(tail_start, order), root);
  for (Index k = 0; !decides() && k < verdict_.windows; ++k) {
    const auto [first, rows, cols] = verdict_.transforms[k];
    transforms_.reserve(first, rows, cols, first);
  }
  if (verdict_.windows > 0) comm_.broadcast(transforms_.storage(swept, transforms_.size()), root);
  update_rows(swept, transforms_.size(), 0, tail_start, [] {});
  vectors_.update_all(transforms_, swept, transforms_.size(), context_.threads);
  transforms_.clear();
  const auto [top, bottom] = block_.own_rows();
  if (verdict_.split > 0 && verdict_.split >= top && verdict_.split < bottom) {
    block_.at(verdict_.split, verdict_.split - 1)(0, 0) = 0;
  }
}

/// On the last rank. Deflates in one window after another, for as long as that pays and the tail
/// has room, and fills in the verdict.
template <class S>
void MultishiftQr<S>::deflate(Index order, const QrSizes& sizes, std::span<Complex> values) {
  const Index tail_start = std::max<Index>(order - sizes.tail(), 0);
  PHSEIN_ASSERT(decides() && block_.own_rows().first <= tail_start);
  const Index usual = stalls_ < tolerances.stalls.sweeps_before_a_larger_window
                          ? sizes.window
                          : sizes.largest_window() - stalls_ % 3;
  verdict_ = {order, 0, 0, 0, {}};
  Index& end = verdict_.order;
  // A split within the window needs no notice, since the spike is zero below it.
  Index split = end - usual;
  // A bulge underflows in entries below 2^-500, even if they matter beside their neighbours.
  const double lost = stalls_ > tolerances.stalls.sweeps_between_exceptions ? Range::negligible : 0;
  while (split > 0 && !is_negligible(diagonals_, split, end) &&
         sum_of_parts(diagonals_(split, split - 1)) > lost)
    --split;
  verdict_.split = std::max<Index>(split, 0);
  if (verdict_.split > 0) return;

  bool has_shifts = false;
  for (bool pays = true; pays;) {
    const Index size = std::min(usual, end - 1);
    const Index first = end - size;
    if (first <= tail_start || verdict_.windows == most_windows || size < 2) break;
    S& coupling = block_.at(first, first - 1)(0, 0);
    const Index converged = deflation_.run(block_.at(first, first, size, size), coupling);
    has_shifts = 2 * converged <= size;  // Otherwise too few are left for a sweep.
    if (converged == 0) break;
    end -= converged;
    std::ranges::copy(deflation_.converged(), values.begin() + end);
    diagonals_(first, first - 1) = coupling;
    pays = 100 * converged > sizes.enough_deflation * size;

    // Only the Schur vectors need the columns of the eigenvalues that have converged.
    const Index kept = size - converged;
    const MatrixView<const S> z =
        block_of(deflation_.transform(), 0, 0, size, vectors_.are_wanted() ? size : kept);
    if (z.cols == 0) continue;
    verdict_.transforms[verdict_.windows++] = {first, z.rows, z.cols};
    transforms_.add(first, z);
    transforms_.apply_above_windows(
        transforms_.size() - 1, transforms_.size(), tail_start, first,
        [&](Index i, Index j) { return block_.at(i, j); }, 0);
    diagonals_.read(block_.at(first - 1, first - 1, kept + 1, kept + 1), first - 1);
  }
  if (has_shifts) choose_shifts(deflation_.shifts(sizes.shifts + 1), sizes.shifts);
  if (end == order && (verdict_.shift_pairs == 0 ||
                       (stalls_ + 1) % tolerances.stalls.sweeps_between_exceptions == 0)) {
    verdict_.shift_pairs = std::min(sizes.shifts, end - 2) / 2;
    for (Index b = 0; b < verdict_.shift_pairs; ++b) {
      const Index k = end - 1 - 2 * b;
      const double size =
          sum_of_parts(diagonals_(k, k - 1)) + sum_of_parts(diagonals_(k - 1, k - 2));
      shifts_[b] = exceptional_shifts(diagonals_(k, k), size, stalls_ + b, !is_complex<S>);
    }
  }
}

/// Takes the last of the candidates, which are the nearest to converging.
template <class S>
void MultishiftQr<S>::choose_shifts(std::span<const Complex> candidates, Index wanted) {
  Index& pairs = verdict_.shift_pairs;
  pairs = 0;
  const Complex* single = nullptr;
  for (Index k = std::ssize(candidates) - 1; k >= 0 && 2 * pairs < wanted; --k) {
    if (!is_complex<S> && candidates[k].imag() != 0) {
      shifts_[pairs++] = {candidates[k], candidates[k - 1]};
      --k;
    } else if (single != nullptr) {
      shifts_[pairs++] = {*std::exchange(single, nullptr), candidates[k]};
    } else {
      single = &candidates[k];
    }
  }
}

template struct TransformStorage<double>;
template struct TransformStorage<Complex>;
template class MultishiftQr<double>;
template class MultishiftQr<Complex>;

}  // namespace phsein::detail
