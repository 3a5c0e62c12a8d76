#include "distributed/node_panels.hpp"

#include "distributed/window_portion.hpp"

namespace phsein::detail {
namespace {

Index entries_before(const Tiling& tiling, Index tile) {
  return tiling.rows_before(tile) * (tiling.size + 1);
}

}  // namespace

template <class S>
std::unique_ptr<NodePanels<S>> NodePanels<S>::create(const Communicator& comm,
                                                     const DistributedMatrix<const S>& h,
                                                     const Tiling& tiling, std::size_t allowance,
                                                     bool several_sweeps) {
  const Index entries = entries_before(tiling, tiling.count());
  const std::size_t bytes = entries * sizeof(S);
  if (bytes == 0 || bytes > allowance) return nullptr;
  const Communicator node = comm.node();
  // Filling the copy and mapping it into each rank costs about what streaming H this often does.
  constexpr Index transfers_worth_a_copy = 4;
  const Index transfers_to_a_node = comm.max(node.size()) * (several_sweeps ? 2 : 1);
  if (transfers_to_a_node <= transfers_worth_a_copy && allowance != SIZE_MAX) return nullptr;

  std::unique_ptr<NodePanels> panels;
  comm.agree([&] {
    panels = std::make_unique<NodePanels>(tiling);
    if (node.size() > 1) panels->memory_ = node.shared_memory();
    if (node.size() == 1) panels->own_copy_ = Buffer<S>(entries);
  });
  panels->entries_ = node.size() > 1 ? static_cast<S*>(panels->memory_->allocate(bytes))
                                     : panels->own_copy_.data();
  if (comm.any(panels->entries_ == nullptr)) return nullptr;
  panels->fill(comm, node, h);
  return panels;
}

template <class S>
Strided<S> NodePanels<S>::stored(Index tile) const {
  return {entries_ + entries_before(this->tiling(), tile), 1, this->tiling().hi(tile)};
}

/// Each rank writes its own entries into its node's copy, and then the nodes merge their copies.
template <class S>
void NodePanels<S>::fill(const Communicator& comm, const Communicator& node,
                         const DistributedMatrix<const S>& h) {
  const bool one_node = node.size() == comm.size();
  const std::span<S> copy(entries_, entries_before(this->tiling(), this->tiling().count()));
  if (!one_node && node.rank() == 0) std::fill(copy.begin(), copy.end(), 0);
  if (memory_) memory_->synchronize();
  for (Index tile = 0; tile < this->tiling().count(); ++tile) {
    WindowPortion(h.distribution, comm.rank(), Window::of_panel(Op::plain, this->tiling(), tile))
        .place(h, stored(tile));
  }
  if (memory_) memory_->synchronize();
  if (one_node) return;
  const Communicator peers = comm.split(node.rank());
  if (node.rank() == 0) peers.merge(std::as_writable_bytes(copy));
  if (memory_) memory_->synchronize();
}

template <class S>
Panel<S> NodePanels<S>::acquire(Op op, Index tile) {
  const Window window = Window::of_panel(op, this->tiling(), tile);
  if (op == Op::plain) return window.panel<S>(op, this->tiling(), tile, stored(tile));
  const Strided<S> entries{row_panels_.of(tile), 1, window.rows};
  for (Index source = this->tiling().tile_of(window.col); source < this->tiling().count();
       ++source) {
    const Window from = Window::of_panel(Op::plain, this->tiling(), source);
    const Index col = std::max(from.col, window.col);
    const Window block{window.row, col, std::min(window.rows, from.rows - window.row),
                       from.col + from.cols - col};
    copy_block(block, stored(source).from(block.row, col - from.col),
               entries.from(0, col - window.col));
  }
  return window.panel<S>(op, this->tiling(), tile, entries);
}

template class NodePanels<double>;
template class NodePanels<Complex>;

}  // namespace phsein::detail
