#include "distributed/streamed_panels.hpp"

#include "base/stopwatch.hpp"
#include "distributed/window_portion.hpp"

namespace phsein::detail {

template <class S>
StreamedPanels<S>::StreamedPanels(const Communicator& comm, const DistributedMatrix<const S>& h,
                                  const Tiling& tiling, Profile* profile)
    : PanelSource<S>(tiling),
      comm_(comm),
      h_(h),
      profile_(profile),
      buffers_(tiling, 3),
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
  const Strided<S> entries = finish_transfer(window);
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
S* StreamedPanels<S>::portion_of(int rank) const {
  return arriving_ + offsets_[rank] / parts_of<S>;
}

template <class S>
void StreamedPanels<S>::start_transfer(Op op, Index tile) {
  const Window window = Window::of_panel(op, this->tiling(), tile);
  arrives_in_place_ = true;
  for (int rank = 0; rank < comm_.size() && arrives_in_place_; ++rank)
    arrives_in_place_ = WindowPortion(h_.distribution, rank, window).place_in_window().has_value();
  Index next = 0;
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const WindowPortion portion(h_.distribution, rank, window);
    const Index entries = portion.rows() * portion.cols();
    counts_[rank] = static_cast<int>(entries * parts_of<S>);
    if (arrives_in_place_) next = portion.place_in_window().value_or(0);
    offsets_[rank] = static_cast<int>(next * parts_of<S>);
    next += entries;
  }
  const WindowPortion mine(h_.distribution, comm_.rank(), window);
  mine.pack(h_, Strided<S>{portion_of(comm_.rank()), 1, mine.rows()});
  exchange(as_parts(arriving_));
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
Strided<S> StreamedPanels<S>::finish_transfer(const Window& window) {
  transfers_->wait();
  in_flight_ = false;
  std::swap(current_, previous_);
  if (arrives_in_place_) std::swap(current_, arriving_);
  const Strided<S> entries{current_, 1, window.rows};
  for (int rank = 0; rank < comm_.size() && !arrives_in_place_; ++rank) {
    const WindowPortion portion(h_.distribution, rank, window);
    portion.unpack({portion_of(rank), 1, portion.rows()}, entries);
  }
  return entries;
}

template class StreamedPanels<double>;
template class StreamedPanels<Complex>;

}  // namespace phsein::detail
