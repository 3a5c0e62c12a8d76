#include "distributed/node_panels.hpp"

#include <filesystem>

#include "distributed/pieces.hpp"

namespace phsein::detail {
namespace {

Index words_before(const Tiling& tiling, Index tile) {
  return tiling.rows_before(tile) * (tiling.size + 1);
}

/// MPI backs shared windows with files there. If they do not fit, it hangs or raises SIGBUS.
bool shared_memory_holds(std::size_t bytes) {
  std::error_code unknown;
  const std::uintmax_t available = std::filesystem::space("/dev/shm", unknown).available;
  return unknown || bytes <= available / 10 * 9;
}

}  // namespace

std::unique_ptr<NodePanels> NodePanels::create(const Communicator& comm,
                                               const Spread<const double>& h, const Tiling& tiling,
                                               std::size_t allowance, bool several_sweeps) {
  const std::size_t bytes = words_before(tiling, tiling.count()) * sizeof(double);
  if (bytes == 0 || bytes > allowance) return nullptr;
  const Communicator node = comm.node();
  // Filling the copy and mapping it into each rank costs about what streaming H this often does.
  constexpr Index transfers_worth_a_copy = 4;
  const Index transfers_to_a_node = comm.max(node.size()) * (several_sweeps ? 2 : 1);
  if (transfers_to_a_node <= transfers_worth_a_copy && allowance != SIZE_MAX) return nullptr;
  if (comm.max(shared_memory_holds(bytes) ? 0 : 1) != 0) return nullptr;

  std::unique_ptr<NodePanels> panels;
  comm.agree([&] { panels = std::make_unique<NodePanels>(tiling); });
  auto size = static_cast<MPI_Aint>(node.rank() == 0 ? bytes : 0);
  int unit = sizeof(double);
  check_mpi(MPI_Win_allocate_shared(size, unit, MPI_INFO_NULL, node.get(), &panels->words_,
                                    &panels->window_));
  check_mpi(MPI_Win_shared_query(panels->window_, 0, &size, &unit, &panels->words_));
  panels->fill(comm, node, h);
  return panels;
}

NodePanels::~NodePanels() {
  if (window_ != MPI_WIN_NULL) MPI_Win_free(&window_);
}

Strided<double> NodePanels::stored(Index tile) const {
  return {words_ + words_before(tiling(), tile), 1, tiling().hi(tile)};
}

/// Each rank writes its own entries into its node's copy, and then the nodes merge their copies.
void NodePanels::fill(const Communicator& comm, const Communicator& node,
                      const Spread<const double>& h) {
  const bool one_node = node.size() == comm.size();
  const std::span<double> copy(words_, words_before(tiling(), tiling().count()));
  if (!one_node && node.rank() == 0) std::fill(copy.begin(), copy.end(), 0);
  check_mpi(MPI_Win_fence(0, window_));
  for (Index tile = 0; tile < tiling().count(); ++tile) {
    Piece(h.distribution, comm.rank(), Window::of_panel(Op::plain, tiling(), tile))
        .place(h, stored(tile));
  }
  check_mpi(MPI_Win_fence(0, window_));
  if (one_node) return;
  const Communicator peers = comm.split(node.rank());
  if (node.rank() == 0) peers.merge(std::as_writable_bytes(copy));
  check_mpi(MPI_Win_fence(0, window_));
}

Panel NodePanels::acquire(Op op, Index tile) {
  const Window window = Window::of_panel(op, tiling(), tile);
  if (op == Op::plain) return window.panel(op, tiling(), tile, stored(tile));
  const Strided<double> entries{row_panels_.of(tile), 1, window.rows};
  for (Index source = tiling().tile_of(window.col); source < tiling().count(); ++source) {
    const Window from = Window::of_panel(Op::plain, tiling(), source);
    const Index col = std::max(from.col, window.col);
    const Window block{window.row, col, std::min(window.rows, from.rows - window.row),
                       from.col + from.cols - col};
    copy_block(block, stored(source).from(block.row, col - from.col),
               entries.from(0, col - window.col));
  }
  return window.panel(op, tiling(), tile, entries);
}

}  // namespace phsein::detail
