// Making the reflectors of one panel of the Hessenberg reduction.
//
// They form Q = I - V T V^H. Each needs the product of A with the one before it. Those passes over
// A take most of the time, and they yield Z = A^H V at no extra cost.
//
// The rows of the panel are dealt out to the ranks, so that none has more to do than another. Each
// entry of a column is computed by one rank and sent to all: a reflector of a tiny column depends
// on rounding errors, so ranks that computed all the entries for themselves might not agree at all.
#pragma once

#include "base/lapack.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/compact_form.hpp"
#include "reduction/look_ahead_errors.hpp"
#include "reduction/reflector_products.hpp"

namespace phsein::detail {

template <class S>
class PanelReflectors {
 public:
  /// Local. Allocates for panels of up to this width. The reflectors end at row `end`.
  PanelReflectors(const StageContext& context, const TallProducts<S>& tall,
                  const DistributedMatrix<S>& a, Index end, Index width)
      : context_(context),
        comm_(context.comm),
        tall_(tall),
        a_(a.held()),
        columns_(a.distribution.my_cols()),
        end_(end),
        width_(width),
        own_ld_(tall_ld(a_.cols)),
        whole_rows_(a.rows(), 2 * width),
        own_rows_(own_ld_, 5 * width),
        small_(width, 3 * width + 4),
        dealt_(comm_, a.rows(), width),
        products_(context, tall, dealt_, a.rows(), a_.cols, width),
        errors_(width) {}

  /// Collective. Reduces the columns of A from `first` on, one for each entry of `tau`, and leaves
  /// the rest of A as it is. The passes cut A into blocks x blocks. `unit` is a power of two that
  /// brings its entries down to about 1. It asks whether to stop once for each reflector.
  void run(Index first, std::span<S> tau, Index blocks, double unit) {
    first_ = first;
    count_ = std::ssize(tau);
    rows_ = end_ - first - 1;
    blocks_ = blocks;
    unit_ = unit;
    start_panel();
    for (Index j = 0; j < count_; ++j) add_reflector(j, tau[j]);
    finish_panel();
  }

  // These are the results. Y = A V T and V have the rows from first + 1 on, and V follows Y without
  // a gap, so that one product can take both.
  MatrixView<S> y() const { return {whole_rows_.data(), rows_, count_}; }
  MatrixView<S> v() const { return {y().column(count_), rows_, count_}; }
  MatrixView<S> t() const { return small(0); }
  /// Y^H V.
  MatrixView<S> y_by_v() const { return small(1); }
  // These have a row for each of this rank's columns. The spare one follows V without a gap.
  MatrixView<S> own_v() const { return own(0); }
  MatrixView<S> own_spare() const { return own(1); }
  /// It is zero for the columns from `end` on.
  MatrixView<S> own_z() const { return own(2); }

 private:
  MatrixView<S> small(Index k) const {
    return {small_.data() + k * width_ * width_, count_, count_};
  }
  /// The panel's entries of H, from its row first_ + 1 on.
  MatrixView<S> triangle() const { return small(2); }
  S* weights() const { return small(3).data; }
  S* mix() const { return weights() + width_; }
  /// It has room for two more entries than the panel has columns.
  S* dots() const { return mix() + width_; }

  MatrixView<S> own(Index k) const {
    return {own_rows_.data() + k * count_ * own_ld_, a_.cols, count_, own_ld_};
  }
  MatrixView<S> own_panel() const { return own(3); }
  /// A V.
  MatrixView<S> own_products() const { return own(4); }
  /// The columns [first, last) of one of them, in the rows that the reflectors act on.
  MatrixView<S> active(MatrixView<S> own, Index first, Index last) const {
    return block_of(own, own_top_, first, own_bottom_ - own_top_, last - first);
  }
  MatrixView<S> active(MatrixView<S> own) const { return active(own, 0, count_); }

  Index local(Index column) const { return count_below(columns_, column); }

  void start_panel() {
    own_top_ = local(first_ + 1);
    own_bottom_ = local(end_);
    std::fill_n(own_v().data, own_ld_ * count_, 0);
    std::fill_n(t().data, count_ * count_, 0);
    const Index held = local(first_);
    dealt_.deal(first_ + 1, first_,
                block_of(a_, first_ + 1, held, rows_, local(first_ + count_) - held),
                active(own_panel()));
    products_.begin({block_of(a_, first_ + 1, 0, rows_, a_.cols), columns_, first_ + 1}, blocks_,
                    v(), own_v(), own_z());
  }

  void add_reflector(Index j, S& tau) {
    stop_if(context_.should_stop);
    multiply_from_left(j);
    const S divisor = make_reflector(j, tau);
    const Plan plan = plan_product(j, divisor);
    prepare_next_column(j, tau);
    looks_ahead_ = plan.looks_ahead;
    S* const product = own_products().column(j);
    products_.multiply(j, std::span(mix(), plan.derives ? j + 1 : 0), looks_ahead_, product,
                       [&](Index first, Index last, S* u) {
                         if (j + 1 == count_) return;
                         S* const next = own_panel().column(j + 1);
                         for (Index i = first; i < last; ++i) next[i] -= times(tau, product[i]);
                         for (Index i = first; u != nullptr && i < last; ++i)
                           u[i] = unit_ * next[i];
                       });
  }

  /// Column j of the panel has been multiplied by Q from the right, which gave u. This subtracts
  /// V weights from it.
  void multiply_from_left(Index j) const {
    if (j == 0) return;
    S* const column = &own_panel()(own_top_, j);
    tall_.multiply_adjoint(active(own_v(), 0, j), column, dots());
    comm_.sum(std::span(dots(), j));
    gemv<S>(Form::adjoint, 1, block_of(t(), 0, 0, j, j), dots(), 0, weights());
    tall_.multiply(-1, active(own_v(), 0, j), weights(), 1, column);
  }

  /// Returns what the column was divided by below its row j, or zero if it needed no reflector.
  S make_reflector(Index j, S& tau) {
    S* const column = v().column(j);
    dealt_.gather(first_ + 1, active(own_panel(), j, j + 1), {column, rows_, 1});
    const S diagonal = column[j];
    const int length = static_cast<int>(rows_ - j);
    const int step = 1;
    routine_for<S>(dlarfg_, zlarfg_)(&length, column + j, column + j + 1, &step, &tau);
    std::copy_n(column, j + 1, triangle().column(j));
    std::fill_n(column, j, 0);
    column[j] = 1;
    for_each_range(columns_, first_ + 1 + j, end_, [&](const IndexRange& rows) {
      std::copy_n(column + rows.global - first_ - 1, rows.length, &own_v()(rows.local, j));
    });
    return tau != S{} ? diagonal - triangle()(j, j) : S{};
  }

  struct Plan {
    bool looks_ahead = false;
    bool derives = false;  ///< Whether the product takes one triangle of blocks from `mix`.
  };

  /// Ranks of different kinds might judge differently, so rank 0 decides for all. Its plan travels
  /// in the sum for V^H v, which is left in `dots`.
  Plan plan_product(Index j, S divisor) {
    const Plan own = comm_.rank() == 0 ? judge(j, divisor) : Plan();
    if (j > 0) tall_.multiply_adjoint(active(own_v(), 0, j), &own_v()(own_top_, j), dots());
    dots()[j] = own.looks_ahead ? 1 : 0;
    dots()[j + 1] = own.derives ? 1 : 0;
    comm_.sum(std::span(dots(), j + 2));
    const Plan plan{dots()[j] != S{}, dots()[j + 1] != S{}};
    if (plan.derives) set_mix(j, divisor);
    return plan;
  }

  Plan judge(Index j, S divisor) {
    // Looking ahead with a column far below the norm of A could underflow.
    constexpr double least_divisor = 0x1p-40;
    if (blocks_ == 1) return {};
    errors_.note_direct(j);
    if (sum_of_parts(divisor) * unit_ < least_divisor) return {};
    Plan plan{.looks_ahead = j + 2 < count_};
    if (!looks_ahead_) return plan;
    set_mix(j, divisor);
    double squares = 0;
    for (Index i = 0; i <= j; ++i) squares += squared_modulus(unit_ * triangle()(i, j));
    plan.derives =
        errors_.try_to_derive(j, std::span(mix(), j), std::sqrt(squares) * std::abs(mix()[j]));
    return plan;
  }

  /// Below its row j, reflector j is (u - V weights) / divisor.
  void set_mix(Index j, S divisor) const {
    mix()[j] = 1.0 / (divisor * unit_);
    for (Index i = 0; i < j; ++i) mix()[i] = -times(mix()[j], unit_ * weights()[i]);
  }

  /// Extends T, and multiplies the next column from the right, but for the term in this
  /// reflector's product.
  void prepare_next_column(Index j, S tau) const {
    append_reflector(t(), j, tau, dots());
    if (j == 0 || j + 1 == count_) return;
    for (Index i = 0; i <= j; ++i) dots()[i] = conjugate(v()(j, i));
    gemv<S>(Form::plain, 1, block_of(t(), 0, 0, j, j + 1), dots(), 0, weights());
    tall_.multiply(-1, active(own_products(), 0, j), weights(), 1, &own_panel()(own_top_, j + 1));
  }

  /// Gives every rank Y and Y^H V, and stores the panel in A.
  void finish_panel() {
    const MatrixView<S> own_y = own_panel();
    tall_.share(own_top_, own_bottom_, rows_, [&](Index first, Index last) {
      gemm<S>(Form::plain, Form::plain, 1, rows_of(own_products(), first, last), t(), 0,
              rows_of(own_y, first, last));
    });
    dealt_.gather(first_ + 1, active(own_y), y());
    gemm<S>(Form::adjoint, Form::plain, 1, active(own_y), active(own_v()), 0, y_by_v());
    comm_.sum(std::span(y_by_v().data, count_ * count_));
    for_each_range(columns_, first_, first_ + count_, [&](const IndexRange& range) {
      for (Index k = 0; k < range.length; ++k) {
        const Index j = range.global + k - first_;
        S* const column = &a_(first_ + 1, range.local + k);
        std::copy_n(v().column(j), rows_, column);
        std::copy_n(triangle().column(j), j + 1, column);
      }
    });
  }

  const StageContext& context_;
  const Communicator& comm_;
  const TallProducts<S>& tall_;
  MatrixView<S> a_;
  IndexRanges columns_;
  Index end_;
  Index width_;
  Index own_ld_;
  Buffer<S> whole_rows_;
  Buffer<S> own_rows_;
  Buffer<S> small_;
  DealtRows<S> dealt_;
  ReflectorProducts<S> products_;
  LookAheadErrors<S> errors_;
  double unit_ = 1;
  Index first_ = 0;
  Index count_ = 0;
  Index rows_ = 0;
  Index own_top_ = 0;  ///< The local numbers of the rows that the reflectors act on.
  Index own_bottom_ = 0;
  Index blocks_ = 1;
  bool looks_ahead_ = false;  ///< Whether the latest product did.
};

}  // namespace phsein::detail
