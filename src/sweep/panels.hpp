// The one way in which a sweep reads H.
#pragma once

#include "kernels/kernels.hpp"
#include "phsein/shifted.hpp"
#include "sweep/buffer.hpp"
#include "sweep/tiling.hpp"

namespace phsein::detail {

/// The block of H behind a panel. An adjoint sweep works on J H^T J, which is upper Hessenberg too.
struct Window {
  Index row = 0;
  Index col = 0;
  Index rows = 0;
  Index cols = 0;

  static Window of_panel(Op op, const Tiling& tiling, Index tile);
  /// The panel, given a view of this block's entries.
  Panel panel(Op op, const Tiling& tiling, Index tile, Strided<const double> entries) const;
};

/// Copies a block, but for the entries that lie below H's subdiagonal.
void copy_block(const Window& block, Strided<const double> from, Strided<double> to,
                double factor = 1);

class PanelSource {
 public:
  explicit PanelSource(const Tiling& tiling) : tiling_(tiling) {}
  PanelSource(const PanelSource&) = delete;
  PanelSource& operator=(const PanelSource&) = delete;
  virtual ~PanelSource() = default;

  const Tiling& tiling() const { return tiling_; }

  /// A sweep asks for consecutive tiles down to tile 0, on the calling thread. It is then done
  /// with every panel but the previous one. The entries may have any positive steps in H's order.
  virtual Panel acquire(Op op, Index tile) = 0;
  /// Called often, on the calling thread, so that a transfer can make progress.
  virtual void poll() noexcept {}
  /// Whether the ranks must sweep together, so that a further sweep costs a further transfer.
  virtual bool is_collective() const { return false; }
  /// The largest value among the ranks that sweep together.
  virtual Index largest_among_ranks(Index value) { return value; }

 private:
  Tiling tiling_;
};

/// Views of an H that lies in this process's memory.
class LocalPanels : public PanelSource {
 public:
  LocalPanels(MatrixView<const double> h, const Tiling& tiling) : PanelSource(tiling), h_(h) {}
  Panel acquire(Op op, Index tile) override;

 private:
  MatrixView<const double> h_;
};

/// Room for the panel in use and the one before it.
class PanelBuffers {
 public:
  explicit PanelBuffers(const Tiling& tiling, Index count = 2)
      : words_(tiling.n * (tiling.size + 1)), count_(count), storage_(words_, count) {}
  double* of(Index tile) const { return storage_.data() + tile % count_ * words_; }

 private:
  Index words_;
  Index count_;
  Buffer<double> storage_;
};

/// Another source's panels times a power of two, for an H of extreme norm.
class ScaledPanels : public PanelSource {
 public:
  ScaledPanels(PanelSource& source, int exponent);
  Panel acquire(Op op, Index tile) override;
  void poll() noexcept override { source_.poll(); }
  bool is_collective() const override { return source_.is_collective(); }
  Index largest_among_ranks(Index value) override { return source_.largest_among_ranks(value); }

 private:
  PanelSource& source_;
  double factor_;
  PanelBuffers buffers_;
};

}  // namespace phsein::detail
