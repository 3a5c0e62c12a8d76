// How a task graph gets at H: panel by panel, from the right.
#pragma once

#include "base/buffer.hpp"
#include "base/powers_of_two.hpp"
#include "sweep/window.hpp"

namespace phsein::detail {

template <class S>
class PanelSource {
 public:
  explicit PanelSource(const Tiling& tiling) : tiling_(tiling) {}
  PanelSource(const PanelSource&) = delete;
  PanelSource& operator=(const PanelSource&) = delete;
  virtual ~PanelSource() = default;

  const Tiling& tiling() const { return tiling_; }

  /// Returns the panel of a tile. A sweep asks for consecutive tiles down to tile 0, always on the
  /// calling thread. A panel must stay valid until the next but one is asked for. Its entries are
  /// stored by the columns of H.
  virtual Panel<S> acquire(Op op, Index tile) = 0;
  /// The calling thread calls this often, so that a transfer can make progress.
  virtual void poll() noexcept {}
  /// Whether the ranks must sweep together, so that each further sweep costs a further transfer.
  virtual bool is_collective() const { return false; }
  /// The largest value among the ranks that sweep together.
  virtual Index largest_among_ranks(Index value) { return value; }

 private:
  Tiling tiling_;
};

/// Views of an H that lies in this process's memory.
template <class S>
class LocalPanels : public PanelSource<S> {
 public:
  LocalPanels(MatrixView<const S> h, const Tiling& tiling) : PanelSource<S>(tiling), h_(h) {}

  Panel<S> acquire(Op op, Index tile) override {
    const Window window = Window::of_panel(op, this->tiling(), tile);
    return window.panel<S>(op, this->tiling(), tile, {&h_(window.row, window.col), 1, h_.ld});
  }

 private:
  MatrixView<const S> h_;
};

/// Room for `count` panels, which consecutive tiles use in turn.
template <class S>
class PanelBuffers {
 public:
  explicit PanelBuffers(const Tiling& tiling, Index count = 2)
      : entries_(tiling.n * (tiling.size + 1)), count_(count), storage_(entries_, count) {}
  S* of(Index tile) const { return storage_.data() + tile % count_ * entries_; }

 private:
  Index entries_;
  Index count_;
  Buffer<S> storage_;
};

/// The panels of another source times a power of two. An H of extreme norm is swept through these.
template <class S>
class ScaledPanels : public PanelSource<S> {
 public:
  ScaledPanels(std::unique_ptr<PanelSource<S>> source, int exponent)
      : PanelSource<S>(source->tiling()),
        source_(std::move(source)),
        factor_(power_of_two(exponent)),
        buffers_(this->tiling()) {}

  Panel<S> acquire(Op op, Index tile) override {
    const Window window = Window::of_panel(op, this->tiling(), tile);
    Strided<const S> entries = source_->acquire(op, tile).entries;
    if (op == Op::adjoint) entries = entries.flipped(window.cols, window.rows);
    const Strided<S> copy{buffers_.of(tile), 1, window.rows};
    copy_block(window, entries, copy, factor_);
    return window.panel<S>(op, this->tiling(), tile, copy);
  }
  void poll() noexcept override { source_->poll(); }
  bool is_collective() const override { return source_->is_collective(); }
  Index largest_among_ranks(Index value) override { return source_->largest_among_ranks(value); }

 private:
  std::unique_ptr<PanelSource<S>> source_;
  double factor_;
  PanelBuffers<S> buffers_;
};

}  // namespace phsein::detail
