#include "reduction/schur/reordering.hpp"

#include <numeric>

#include "kernels/products.hpp"
#include "matrix/distribution.hpp"
#include "reduction/qr/schur_vectors.hpp"
#include "reduction/schur/window_sort.hpp"

namespace phsein::detail {

/// In each round, windows that do not overlap are sorted at the same time. They are dealt out to
/// the ranks, and by those to their threads.
template <class S>
class Reordering {
 public:
  /// Local.
  Reordering(const StageContext& context, MatrixView<S> z, MatrixView<S> w,
             std::span<SchurRow> rows)
      : context_(context),
        comm_(context.comm),
        z_(z),
        w_(w),
        rows_(rows),
        size_(tuning.reordering.window),
        order_(std::min(size_, std::ssize(rows))),
        most_windows_(std::ssize(rows) / (size_ - 1) + 1),
        blocks_(order_ * order_, most_windows_),
        scratch_(order_ * (order_ + 1), context.threads),
        transforms_(order_, most_windows_, context.threads),
        team_(context.threads),
        ranking_(rows.size()),
        sorted_(rows.size()) {
    windows_.reserve(most_windows_);
    require_room_for_lapack();
  }

  void run() {
    const SerialBlas serial_blas(context_.threads);
    const double whole_way = way_to_go();
    for (double way = whole_way; way > 0; way = way_to_go()) {
      context_.report(1 - way / whole_way);
      stop_if(context_.should_stop);
      choose_windows();
      PHSEIN_ASSERT(!windows_.empty());
      form_blocks();
      sort_windows();
      for (const MatrixView<S> own_rows : {z_, w_})
        SchurVectors<S>(own_rows).update_all(transforms_, 0, transforms_.size(), context_.threads);
    }
  }

 private:
  /// Ranks the rows by their keys, and returns the sum of their distances from their places.
  double way_to_go() {
    std::iota(ranking_.begin(), ranking_.end(), 0);
    std::ranges::sort(ranking_, {}, [&](Index k) { return std::pair(rows_[k].key, k); });
    Index way = 0;
    for (Index k = 0; k < std::ssize(ranking_); ++k) way += std::abs(ranking_[k] - k);
    return static_cast<double>(way);
  }

  bool splits_pair(Index border) const {
    return !is_complex<S> && border < std::ssize(rows_) && rows_[border].value.imag() < 0;
  }

  /// The selected rows form groups of half a window, by rank. The window of a group ends at the
  /// lowest row of it and of those before, and so gathers the group as it climbs.
  void choose_windows() {
    windows_.clear();
    const Index n = std::ssize(rows_);
    const Index group = size_ / 2 - 1;
    Index end = 0;
    for (Index first = 0; first < n && rows_[ranking_[first]].key != SchurRow::unselected;
         first += group) {
      for (const Index k : std::span(ranking_).subspan(first, std::min(group, n - first)))
        end = rows_[k].key == SchurRow::unselected ? end : std::max(end, k + 1);
      end += splits_pair(end) ? 1 : 0;
      Index begin = std::max<Index>(end - size_, 0);
      begin += splits_pair(begin) ? 1 : 0;
      if (!windows_.empty() && begin < windows_.back().end) continue;
      if (!std::ranges::is_sorted(rows_.subspan(begin, end - begin), {}, &SchurRow::key))
        windows_.push_back({begin, end});
    }
  }

  MatrixView<S> block(Index k) const {
    return {blocks_.data() + k * order_ * order_, windows_[k].size(), windows_[k].size(), order_};
  }

  void form_blocks() const {
    const std::span<S> all(blocks_.data(), std::ssize(windows_) * order_ * order_);
    std::ranges::fill(all, 0);
    const auto form = [&](Index k, const ProductTeam& team) {
      const auto columns = [&](MatrixView<S> of) {
        return block_of(of, 0, windows_[k].begin, of.rows, windows_[k].size());
      };
      gemm<S>(Form::adjoint, Form::plain, 1, columns(z_), columns(w_), 0, block(k), team);
    };
    if (z_.rows > 0) {
      const Index together = std::ssize(windows_) / context_.threads * context_.threads;
      parallel_for(together, context_.threads, [&](Index k) { form(k, {}); });
      for (Index k = together; k < std::ssize(windows_); ++k) form(k, team_);
    }
    comm_.sum(all);
  }

  /// Each rank leaves zeros in the transforms and rows of the other ranks' windows.
  void sort_windows() {
    transforms_.clear();
    for (const CoupledRange window : windows_)
      transforms_.reserve(window.begin, window.size(), window.size(), 0);
    const std::span<std::byte> packed =
        std::as_writable_bytes(transforms_.storage(0, transforms_.size()));
    if (comm_.size() > 1) std::ranges::fill(packed, std::byte{});
    std::ranges::fill(std::as_writable_bytes(std::span(sorted_)), std::byte{});
    std::atomic<bool> has_failed = false;
    lead_and_share(
        context_.threads, [] {}, even_share(std::ssize(windows_), comm_.rank(), comm_.size()),
        [&](Index task, int thread) {
          if (!sort_own_window(task * comm_.size() + comm_.rank(), thread)) has_failed = true;
        });
    if (comm_.any(has_failed)) {
      throw Error(ErrorKind::no_convergence,
                  "a selected eigenvalue is too close to an unselected one to be swapped with it: "
                  "select both or neither");
    }
    comm_.merge(packed);
    comm_.merge(std::as_writable_bytes(std::span(sorted_)));
    for (const auto [begin, end] : windows_)
      std::copy_n(&sorted_[begin], end - begin, &rows_[begin]);
  }

  bool sort_own_window(Index k, int thread) {
    const MatrixView<S> t = block(k);
    const MatrixView<S> u{scratch_.data() + thread * order_ * (order_ + 1), t.rows, t.rows};
    std::fill(u.data, u.column(u.cols), 0);
    for (Index j = 0; j < u.cols; ++j) u(j, j) = 1;
    const std::span<SchurRow> rows = std::span(sorted_).subspan(windows_[k].begin, t.rows);
    std::copy_n(&rows_[windows_[k].begin], t.rows, rows.begin());
    restore_schur_form<S>(t, u, rows);
    const bool has_succeeded = sort_window(t, u, rows, u.column(u.cols));
    transforms_.fill(k, u);
    return has_succeeded;
  }

  const StageContext& context_;
  const Communicator& comm_;
  MatrixView<S> z_;
  MatrixView<S> w_;
  std::span<SchurRow> rows_;
  Index size_;
  Index order_;  ///< Of the largest window.
  Index most_windows_;
  Buffer<S> blocks_;
  Buffer<S> scratch_;
  Transforms<S> transforms_;
  ProductTeam team_;
  std::vector<Index> ranking_;
  std::vector<SchurRow> sorted_;
  std::vector<CoupledRange> windows_;
};

template <class S>
void reorder(const StageContext& context, MatrixView<S> z, MatrixView<S> w,
             std::span<SchurRow> rows) {
  std::optional<Reordering<S>> reordering;
  context.comm.agree([&] { reordering.emplace(context, z, w, rows); });
  reordering->run();
}

template decltype(reorder<double>) reorder<double>;
template decltype(reorder<Complex>) reorder<Complex>;

}  // namespace phsein::detail
