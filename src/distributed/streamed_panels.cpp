#include "distributed/streamed_panels.hpp"

#include "distributed/pieces.hpp"
#include "sweep/monitor.hpp"

namespace phsein::detail {
namespace {

bool is_in_block_rows(const Distribution& distribution, int ranks) {
  for (int rank = 0; rank < ranks; ++rank) {
    const std::span<const Run> cols = distribution.cols_of(rank);
    if (cols.empty()) continue;
    if (cols[0].length != distribution.cols() || distribution.rows_of(rank).size() > 1) {
      return false;
    }
  }
  return true;
}

}  // namespace

StreamedPanels::StreamedPanels(const Communicator& comm, const Spread<const double>& h,
                               const Tiling& tiling, Profile* profile)
    : PanelSource(tiling),
      comm_(comm),
      h_(h),
      profile_(profile),
      arrives_in_place_(is_in_block_rows(h.distribution, comm.size())),
      panels_(tiling, arrives_in_place_ ? 3 : 2),
      staging_(tiling, arrives_in_place_ ? 0 : 1),
      counts_(comm.size()),
      offsets_(comm.size()) {
  requests_.reserve(comm.size());
}

Panel StreamedPanels::acquire(Op op, Index tile) {
  const Stopwatch stopwatch(profile_, &Profile::communication);
  if (!in_flight_) start_transfer(op, tile);
  const Window window = Window::of_panel(op, tiling(), tile);
  const Strided<double> entries = finish_transfer(window, tile);
  if (tile > 0) start_transfer(op, tile - 1);
  return window.panel(op, tiling(), tile, entries);
}

void StreamedPanels::poll() noexcept {
  if (requests_.empty() || poll_result_ != MPI_SUCCESS) return;
  const Stopwatch stopwatch(profile_, &Profile::communication);
  int done = 0;
  poll_result_ =
      MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &done, MPI_STATUSES_IGNORE);
  if (done != 0) requests_.clear();
}

Index StreamedPanels::largest_among_ranks(Index value) {
  const Stopwatch stopwatch(profile_, &Profile::communication);
  return comm_.max(value);
}

double* StreamedPanels::pieces_of(Index tile) const {
  return arrives_in_place_ ? panels_.of(tile) : staging_.of(tile);
}

void StreamedPanels::start_transfer(Op op, Index tile) {
  const Window window = Window::of_panel(op, tiling(), tile);
  Index next = 0;
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const Piece piece(h_.distribution, rank, window);
    counts_[rank] = static_cast<int>(piece.rows() * piece.cols());
    const bool in_place = arrives_in_place_ && counts_[rank] > 0;
    offsets_[rank] = static_cast<int>(in_place ? piece.first_row() * window.cols : next);
    next += counts_[rank];
  }
  const Piece mine(h_.distribution, comm_.rank(), window);
  double* const packed = pieces_of(tile) + offsets_[comm_.rank()];
  mine.pack(h_, arrives_in_place_ ? Strided<double>{packed, window.cols, 1}
                                  : Strided<double>{packed, 1, mine.rows()});
  exchange(pieces_of(tile));
  in_flight_ = true;
}

void StreamedPanels::exchange(double* pieces) {
  // MPI libraries let each owner send to every rank itself in MPI_Iallgatherv. That balances well
  // when many ranks own a piece; when few do, broadcasts spread the sending.
  constexpr Index few_in = 8;
  const Index owners = std::count_if(counts_.begin(), counts_.end(), [](int n) { return n > 0; });
  if (owners * few_in > comm_.size()) {
    check_mpi(MPI_Iallgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, pieces, counts_.data(), offsets_.data(),
                              MPI_DOUBLE, comm_.get(), &requests_.emplace_back()));
    return;
  }
  for (int rank = 0; rank < comm_.size(); ++rank) {
    if (counts_[rank] == 0) continue;
    check_mpi(MPI_Ibcast(pieces + offsets_[rank], counts_[rank], MPI_DOUBLE, rank, comm_.get(),
                         &requests_.emplace_back()));
  }
}

Strided<double> StreamedPanels::finish_transfer(const Window& window, Index tile) {
  check_mpi(poll_result_);
  check_mpi(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
  requests_.clear();
  in_flight_ = false;
  if (arrives_in_place_) return {panels_.of(tile), window.cols, 1};
  const Strided<double> entries{panels_.of(tile), 1, window.rows};
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const Piece piece(h_.distribution, rank, window);
    piece.unpack({pieces_of(tile) + offsets_[rank], 1, piece.rows()}, entries);
  }
  return entries;
}

}  // namespace phsein::detail
