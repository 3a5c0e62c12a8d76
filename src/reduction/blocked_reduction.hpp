// The blocked Hessenberg reduction of Quintana-Orti and van de Geijn, on cyclic columns.
//
// The reflectors of a panel form Q = I - V T V^H. With Y = A V T and Z = A^H V, the rows below the
// panel's top are then updated by one product:
//
//   Q^H A Q = A - Y V^H - V T^H (Z^H - V^H Y V^H)
#pragma once

#include "matrix/norms.hpp"
#include "reduction/panel_reflectors.hpp"

namespace phsein::detail {

template <class S>
class BlockedReduction {
 public:
  /// Local. A must be in its reduction_layout, with columns on every rank of the context.
  /// `block_entries` is as in HessenbergForm.
  BlockedReduction(const StageContext& context, const DistributedMatrix<S>& a, CoupledRange coupled,
                   Index block_entries)
      : context_(context),
        comm_(context.comm),
        matrix_(a),
        a_(a.held()),
        columns_(a.distribution.my_cols()),
        coupled_(coupled),
        block_entries_(block_entries),
        width_(panel_width(coupled.size())),
        tall_(width_, SerialBlas::serves(context.threads) ? context.threads : 1),
        panel_(context, tall_, a, coupled.end, width_),
        top_product_(a.rows(), width_) {}

  /// Collective. `tau` has n entries, and receives the factors of the reflectors. It asks whether
  /// to stop once for each reflector.
  void run(std::span<S> tau) {
    const SerialBlas serial_blas;
    workers_ = comm_.size() * comm_.max(context_.threads);
    double unit = 1;
    if (blocks_for(coupled_.size()) > 1) {
      unit = power_of_two(-std::max(exponent_of(largest_entry(comm_, matrix_, "A")), 0));
    }
    for (Index first = coupled_.begin; first < coupled_.end - 2; first += width_) {
      const Index count = std::min(width_, coupled_.end - 2 - first);
      const Index left = coupled_.end - first - 1 - count;
      panel_.run(first, tau.subspan(first, count), blocks_for(left), unit);
      update_top_rows(first);
      update_lower_rows(first);
      context_.report(
          1 - std::pow(static_cast<double>(left) / static_cast<double>(coupled_.size()), 3));
    }
  }

 private:
  /// Wider panels make faster products, but each reflector then has more to do within the panel.
  static Index panel_width(Index order) { return order < 600 ? 24 : order < 1500 ? 40 : 64; }

  Index local(Index column) const { return count_below(columns_, column); }

  /// More blocks leave less on the diagonal, which every step must read. But each costs a sum
  /// across the ranks, which takes more hops on more ranks, and waits for the slowest at each hop.
  /// With threads it also costs the start of a team.
  Index blocks_for(Index order) const {
    constexpr Index most_blocks = 32;
    const Index hops = std::bit_width(static_cast<unsigned>(comm_.size()));
    const Index for_team = workers_ > comm_.size() ? 2 : 0;
    const Index least_entries =
        block_entries_ * (divided_up(3 * hops * hops, 4) + for_team) * workers_;
    Index blocks = std::min(most_blocks, order / (2 * reduction_block * comm_.size()));
    while (blocks > 2 && blocks * blocks * least_entries > order * order) --blocks;
    return blocks > 2 ? blocks : 1;
  }

  /// The rows down to the panel's first one are only multiplied by Q from the right.
  void update_top_rows(Index first_column) const {
    const Index begin = local(first_column + 1);
    const Index end = local(coupled_.end);
    const MatrixView<S> top = block_of(a_, 0, begin, first_column + 1, end - begin);
    const MatrixView<S> own_v = rows_of(panel_.own_v(), begin, end);
    const MatrixView<S> product{top_product_.data(), top.rows, own_v.cols};
    const MatrixView<S> factor = rows_of(panel_.own_spare(), begin, end);  // V T^H.
    gemm<S>(Form::plain, Form::adjoint, 1, own_v, panel_.t(), 0, factor);
    tall_.share(0, top.rows, panel_.v().rows, [&](Index first, Index last) {
      gemm<S>(Form::plain, Form::plain, 1, rows_of(top, first, last), own_v, 0,
              rows_of(product, first, last));
    });
    comm_.sum(std::span(product.data, product.rows * product.cols));
    tall_.share(0, top.rows, panel_.v().rows, [&](Index first, Index last) {
      gemm<S>(Form::plain, Form::adjoint, -1, rows_of(product, first, last), factor, 1,
              rows_of(top, first, last));
    });
  }

  void update_lower_rows(Index first_column) const {
    const MatrixView<S> v = panel_.v();
    const MatrixView<S> own_v = panel_.own_v();
    const MatrixView<S> lower = block_of(a_, first_column + 1, 0, v.rows, a_.cols);
    // The passes did not reach the columns from here on.
    const Index outside = local(coupled_.end);
    gemm<S>(Form::adjoint, Form::plain, 1, block_of(lower, 0, outside, v.rows, a_.cols - outside),
            v, 0, rows_of(panel_.own_z(), outside, a_.cols));
    const MatrixView<S> y_and_v{panel_.y().data, v.rows, 2 * v.cols};
    const MatrixView<S> v_and_spare{own_v.data, own_v.rows, 2 * v.cols, own_v.ld};
    tall_.share(local(first_column + v.cols), a_.cols, v.rows, [&](Index first, Index last) {
      const MatrixView<S> z = rows_of(panel_.own_z(), first, last);
      gemm<S>(Form::plain, Form::plain, -1, rows_of(own_v, first, last), panel_.y_by_v(), 1, z);
      gemm<S>(Form::plain, Form::plain, 1, z, panel_.t(), 0,
              rows_of(panel_.own_spare(), first, last));
      gemm<S>(Form::plain, Form::adjoint, -1, y_and_v, rows_of(v_and_spare, first, last), 1,
              block_of(lower, 0, first, v.rows, last - first));
    });
  }

  const StageContext& context_;
  const Communicator& comm_;
  const DistributedMatrix<S>& matrix_;
  MatrixView<S> a_;
  IndexRanges columns_;
  CoupledRange coupled_;
  Index block_entries_;
  Index width_;
  TallProducts<S> tall_;
  PanelReflectors<S> panel_;
  Buffer<S> top_product_;
  Index workers_ = 1;
};

}  // namespace phsein::detail
