// The blocked Hessenberg reduction of Quintana-Orti and van de Geijn, on cyclic columns.
//
// The reflectors of a panel form Q = I - V T V^H. With Y = A V T and Z = A^H V, the rows below the
// panel's top are then updated by one product:
//
//   Q^H A Q = A - Y V^H - V T^H (Z^H - V^H Y V^H)
//
// Each reflector needs the product of A with the one before it. Those passes over A take most of
// the time, and they yield Z at no extra cost. The rows of the panel are dealt out too, so that no
// rank has more to do than another. Each entry of a column is computed by one rank and sent to all:
// a reflector of a tiny column depends on rounding errors, so ranks that computed all the entries
// for themselves might not agree at all.
#pragma once

#include "base/lapack.hpp"
#include "matrix/norms.hpp"
#include "reduction/look_ahead_errors.hpp"
#include "reduction/reflector_products.hpp"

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
        own_ld_(tall_ld(a_.cols)),
        storage_(a.rows(), 3 * width_),
        own_rows_(own_ld_, 5 * width_),
        small_(width_, 3 * width_ + 4),
        blas_threads_(SerialBlas::serves(context.threads) ? context.threads : 1),
        tall_(width_, blas_threads_),
        dealt_(comm_, a.rows(), width_),
        products_(context, tall_, dealt_, a.rows(), a_.cols, width_),
        errors_(width_) {}

  /// Collective. `tau` has n entries, and receives the factors of the reflectors. It
  /// asks whether to stop once for each reflector.
  void run(std::span<S> tau) {
    const SerialBlas serial_blas;
    workers_ = comm_.size() * comm_.max(context_.threads);
    if (blocks_for(coupled_.size()) > 1) {
      unit_ = power_of_two(-std::max(exponent_of(largest_entry(comm_, matrix_, "A")), 0));
    }
    for (first_ = coupled_.begin; first_ < coupled_.end - 2; first_ += count_) {
      count_ = std::min(width_, coupled_.end - 2 - first_);
      rows_ = coupled_.end - first_ - 1;
      start_panel();
      blocks_ = blocks_for(rows_ - count_);
      products_.begin({block_of(a_, first_ + 1, 0, rows_, a_.cols), columns_, first_ + 1}, blocks_,
                      v(), own_v(), own_z());
      for (Index j = 0; j < count_; ++j) add_reflector(j, tau[first_ + j]);
      finish_panel();
      update_top_rows();
      update_lower_rows();
      context_.report(
          1 -
          std::pow(static_cast<double>(rows_ - count_) / static_cast<double>(coupled_.size()), 3));
    }
  }

 private:
  /// Wider panels make faster products, but each reflector then has more to do within the panel.
  static Index panel_width(Index order) { return order < 600 ? 24 : order < 1500 ? 40 : 64; }

  // The current panel has the columns [first_, first_ + count_). Y and V have the rows_ rows from
  // first_ + 1 on. They follow each other without a gap, so that one product can take both.
  MatrixView<S> y() const { return {storage_.data(), rows_, count_}; }
  MatrixView<S> v() const { return {y().column(count_), rows_, count_}; }
  MatrixView<S> top_product() const { return {v().column(count_), first_ + 1, count_}; }

  MatrixView<S> small(Index k) const {
    return {small_.data() + k * width_ * width_, count_, count_};
  }
  MatrixView<S> t() const { return small(0); }
  /// The panel's entries of H, from its row first_ + 1 on.
  MatrixView<S> triangle() const { return small(1); }
  MatrixView<S> y_by_v() const { return small(2); }
  S* weights() const { return small(3).data; }
  S* mix() const { return weights() + width_; }
  /// It has room for two more entries than the panel has columns.
  S* dots() const { return mix() + width_; }

  // These have a row for each of this rank's columns.
  MatrixView<S> own(Index k) const {
    return {own_rows_.data() + k * count_ * own_ld_, a_.cols, count_, own_ld_};
  }
  MatrixView<S> own_v() const { return own(0); }
  MatrixView<S> own_w() const { return own(1); }
  MatrixView<S> own_z() const { return own(2); }
  MatrixView<S> own_panel() const { return own(3); }
  /// A V.
  MatrixView<S> own_products() const { return own(4); }
  /// The columns [first, last) of one of them, in the rows that the reflectors act on.
  MatrixView<S> active(MatrixView<S> own, Index first, Index last) const {
    return block_of(own, own_top_, first, own_bottom_ - own_top_, last - first);
  }
  MatrixView<S> active(MatrixView<S> own) const { return active(own, 0, count_); }

  Index local(Index column) const { return count_below(columns_, column); }
  static MatrixView<S> rows_of(MatrixView<S> m, Index first, Index last) {
    return block_of(m, first, 0, last - first, m.cols);
  }

  template <class Visit>
  void for_each_own_column(Index first, Index last, Visit visit) const {
    for_each_range(columns_, first, last, [&](const IndexRange& range) {
      for (Index k = 0; k < range.length; ++k) visit(range.global + k, range.local + k);
    });
  }

  /// Calls work(first, last) on equal parts of [begin, end), each on a thread that may use the
  /// BLAS.
  template <class Work>
  void share_products(Index begin, Index end, Work work) const {
    const int threads = (end - begin) * rows_ < least_entries_to_share ? 1 : blas_threads_;
    parallel_for(threads, threads, [&](Index k) {
      work(begin + (end - begin) * k / threads, begin + (end - begin) * (k + 1) / threads);
    });
  }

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

  void start_panel() {
    own_top_ = local(first_ + 1);
    own_bottom_ = local(coupled_.end);
    std::fill_n(own_v().data, own_ld_ * count_, 0);
    std::fill_n(t().data, count_ * count_, 0);
    const Index held = local(first_);
    dealt_.deal(first_ + 1, first_,
                block_of(a_, first_ + 1, held, rows_, local(first_ + count_) - held),
                active(own_panel()));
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
    for_each_range(columns_, first_ + 1 + j, coupled_.end, [&](const IndexRange& rows) {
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
    t()(j, j) = tau;
    if (j == 0) return;
    gemv<S>(Form::plain, -tau, block_of(t(), 0, 0, j, j), dots(), 0, t().column(j));
    if (j + 1 == count_) return;
    for (Index i = 0; i <= j; ++i) dots()[i] = conjugate(v()(j, i));
    gemv<S>(Form::plain, 1, block_of(t(), 0, 0, j, j + 1), dots(), 0, weights());
    tall_.multiply(-1, active(own_products(), 0, j), weights(), 1, &own_panel()(own_top_, j + 1));
  }

  /// Gives every rank Y and Y^H V, and stores the panel in A.
  void finish_panel() {
    const MatrixView<S> own_y = own_panel();
    share_products(own_top_, own_bottom_, [&](Index first, Index last) {
      gemm<S>(Form::plain, Form::plain, 1, rows_of(own_products(), first, last), t(), 0,
              rows_of(own_y, first, last));
    });
    dealt_.gather(first_ + 1, active(own_y), y());
    gemm<S>(Form::adjoint, Form::plain, 1, active(own_y), active(own_v()), 0, y_by_v());
    comm_.sum(std::span(y_by_v().data, count_ * count_));
    for_each_own_column(first_, first_ + count_, [&](Index column, Index own) {
      const Index j = column - first_;
      std::copy_n(v().column(j), rows_, &a_(first_ + 1, own));
      std::copy_n(triangle().column(j), j + 1, &a_(first_ + 1, own));
    });
  }

  /// The rows down to the panel's first one are only multiplied by Q from the right.
  void update_top_rows() const {
    const Index begin = local(first_ + 1);
    const Index end = local(coupled_.end);
    const MatrixView<S> top = block_of(a_, 0, begin, first_ + 1, end - begin);
    const MatrixView<S> product = top_product();
    const MatrixView<S> factor = rows_of(own_w(), begin, end);  // V T^H, for now.
    gemm<S>(Form::plain, Form::adjoint, 1, rows_of(own_v(), begin, end), t(), 0, factor);
    share_products(0, first_ + 1, [&](Index first, Index last) {
      gemm<S>(Form::plain, Form::plain, 1, rows_of(top, first, last), rows_of(own_v(), begin, end),
              0, rows_of(product, first, last));
    });
    comm_.sum(std::span(product.data, product.rows * count_));
    share_products(0, first_ + 1, [&](Index first, Index last) {
      gemm<S>(Form::plain, Form::adjoint, -1, rows_of(product, first, last), factor, 1,
              rows_of(top, first, last));
    });
  }

  void update_lower_rows() const {
    const Index begin = local(first_ + count_);
    const Index outside =
        local(coupled_.end);  // The passes did not reach the columns from here on.
    gemm<S>(Form::adjoint, Form::plain, 1,
            block_of(a_, first_ + 1, outside, rows_, a_.cols - outside), v(), 0,
            rows_of(own_z(), outside, a_.cols));
    const MatrixView<S> y_and_v{y().data, rows_, 2 * count_};
    const MatrixView<S> v_and_w{own_v().data, a_.cols, 2 * count_, own_ld_};
    share_products(begin, a_.cols, [&](Index first, Index last) {
      const MatrixView<S> z = rows_of(own_z(), first, last);
      gemm<S>(Form::plain, Form::plain, -1, rows_of(own_v(), first, last), y_by_v(), 1, z);
      gemm<S>(Form::plain, Form::plain, 1, z, t(), 0, rows_of(own_w(), first, last));
      gemm<S>(Form::plain, Form::adjoint, -1, y_and_v, rows_of(v_and_w, first, last), 1,
              block_of(a_, first_ + 1, first, rows_, last - first));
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
  Index own_ld_;
  Buffer<S> storage_;
  Buffer<S> own_rows_;
  Buffer<S> small_;
  int blas_threads_;
  TallProducts<S> tall_;
  DealtRows<S> dealt_;
  ReflectorProducts<S> products_;
  LookAheadErrors<S> errors_;
  Index workers_ = 1;
  double unit_ = 1;  ///< A power of two that brings the entries of A down to about 1.
  Index first_ = 0;
  Index count_ = 0;
  Index rows_ = 0;
  Index own_top_ = 0;  ///< The local numbers of the rows that the reflectors act on.
  Index own_bottom_ = 0;
  Index blocks_ = 1;
  bool looks_ahead_ = false;  ///< Whether the latest product did.
};

}  // namespace phsein::detail
