#include "distributed/streamed_panels.hpp"

#include "base/stopwatch.hpp"
#include "distributed/window_portion.hpp"

namespace phsein::detail {
namespace {

bool is_in_block_rows(const Distribution& distribution, int ranks) {
  for (int rank = 0; rank < ranks; ++rank) {
    const std::span<const IndexRange> cols = distribution.cols_of(rank);
    if (cols.empty()) continue;
    if (cols[0].length != distribution.cols() || distribution.rows_of(rank).size() > 1) {
      return false;
    }
  }
  return true;
}

}  // namespace

template <class S>
StreamedPanels<S>::StreamedPanels(const Communicator& comm, const DistributedMatrix<const S>& h,
                                  const Tiling& tiling, Profile* profile)
    : PanelSource<S>(tiling),
      comm_(comm),
      h_(h),
      profile_(profile),
      arrives_in_place_(is_in_block_rows(h.distribution, comm.size())),
      panels_(tiling, arrives_in_place_ ? 3 : 2),
      staging_(tiling, arrives_in_place_ ? 0 : 1),
      counts_(comm.size()),
      offsets_(comm.size()),
      transfers_(comm.transfers(comm.size())) {}

/// A sweep that was stopped has left the next panel on its way, on all ranks alike.
template <class S>
StreamedPanels<S>::~StreamedPanels() {
  while (in_flight_ && !transfers_->poll()) continue;
}

template <class S>
Panel<S> StreamedPanels<S>::acquire(Op op, Index tile) {
  const Stopwatch stopwatch(profile_, &Profile::communication);
  if (!in_flight_) start_transfer(op, tile);
  const Window window = Window::of_panel(op, this->tiling(), tile);
  const Strided<S> entries = finish_transfer(window, tile);
  if (tile > 0) start_transfer(op, tile - 1);
  return window.panel<S>(op, this->tiling(), tile, entries);
}

template <class S>
void StreamedPanels<S>::poll() noexcept {
  const Stopwatch stopwatch(profile_, &Profile::communication);
  transfers_->make_progress();
}

template <class S>
Index StreamedPanels<S>::largest_among_ranks(Index value) {
  const Stopwatch stopwatch(profile_, &Profile::communication);
  return comm_.max(value);
}

template <class S>
S* StreamedPanels<S>::portion_of(Index tile, int rank) const {
  return (arrives_in_place_ ? panels_ : staging_).of(tile) + offsets_[rank] / parts_of<S>;
}

template <class S>
void StreamedPanels<S>::start_transfer(Op op, Index tile) {
  const Window window = Window::of_panel(op, this->tiling(), tile);
  Index next = 0;
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const WindowPortion portion(h_.distribution, rank, window);
    const Index entries = portion.rows() * portion.cols();
    const Index offset =
        arrives_in_place_ && entries > 0 ? portion.first_row() * window.cols : next;
    counts_[rank] = static_cast<int>(entries * parts_of<S>);
    offsets_[rank] = static_cast<int>(offset * parts_of<S>);
    next += entries;
  }
  const WindowPortion mine(h_.distribution, comm_.rank(), window);
  S* const packed = portion_of(tile, comm_.rank());
  mine.pack(h_, arrives_in_place_ ? Strided<S>{packed, window.cols, 1}
                                  : Strided<S>{packed, 1, mine.rows()});
  exchange(as_parts(packed) - offsets_[comm_.rank()]);
  in_flight_ = true;
}

template <class S>
void StreamedPanels<S>::exchange(double* words) {
  // In MPI_Iallgatherv each owner sends to every rank itself. That is well balanced if many ranks
  // own a portion. If few do, broadcasts spread the sending over more of them.
  constexpr Index ranks_per_owner = 8;
  const Index owners = std::count_if(counts_.begin(), counts_.end(), [](int n) { return n > 0; });
  if (owners * ranks_per_owner > comm_.size()) {
    transfers_->all_gather(comm_.group(), {words, counts_.data(), offsets_.data()});
    return;
  }
  for (int rank = 0; rank < comm_.size(); ++rank) {
    if (counts_[rank] == 0) continue;
    transfers_->broadcast(std::span(words + offsets_[rank], counts_[rank]), rank);
  }
}

template <class S>
Strided<S> StreamedPanels<S>::finish_transfer(const Window& window, Index tile) {
  transfers_->wait();
  in_flight_ = false;
  if (arrives_in_place_) return {panels_.of(tile), window.cols, 1};
  const Strided<S> entries{panels_.of(tile), 1, window.rows};
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const WindowPortion portion(h_.distribution, rank, window);
    portion.unpack({portion_of(tile, rank), 1, portion.rows()}, entries);
  }
  return entries;
}

template class StreamedPanels<double>;
template class StreamedPanels<Complex>;

}  // namespace phsein::detail
