// The blocked Hessenberg reduction of Quintana-Orti and van de Geijn, on cyclic columns.
//
// The reflectors of a panel form Q = I - V T V^H. With Y = A V T and Z = A^H V, the rows below the
// panel's top are then updated by one product:
//
//   Q^H A Q = A - Y V^H - V T^H (Z^H - V^H Y V^H)
//
// Each reflector needs the product of A with the one before it. Those passes over A take most of
// the time, and they yield Z at no extra cost. Rank 0 alone makes the reflectors: a reflector of a
// tiny column depends on rounding errors, so ranks that made their own might not agree at all.
#pragma once

#include "base/lapack.hpp"
#include "matrix/norms.hpp"
#include "reduction/look_ahead_errors.hpp"
#include "reduction/reflector_products.hpp"

namespace phsein::detail {

template <class S>
class BlockedReduction {
 public:
  /// Local. Every rank of the context must hold whole columns of A, or none. `block_entries` is as
  /// in HessenbergForm.
  BlockedReduction(const StageContext& context, const DistributedMatrix<S>& a, CoupledRange coupled,
                   Index block_entries)
      : context_(context),
        comm_(context.comm),
        matrix_(a),
        a_(a.held()),
        columns_(a.distribution.my_cols()),
        coupled_(coupled),
        block_entries_(block_entries),
        width_(panel_width(coupled.size(), comm_.size())),
        ld_(rounded_up(a.rows(), 8) | 8),
        storage_(ld_ + width_, 4 * width_ + 1),
        by_columns_(a_.cols, 3 * width_),
        small_(width_, 3 * width_),
        blas_threads_(SerialBlas::serves(context.threads) ? context.threads : 1),
        tall_(width_, blas_threads_),
        products_(context, tall_, a.rows(), a_.cols, width_),
        errors_(width_),
        transfers_(comm_.size() > 1 ? comm_.transfers(width_) : nullptr) {}

  /// Collective. `tau` has n entries, and receives the factors of the reflectors on rank 0. It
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
      gather_panel();
      blocks_ = blocks_for(rows_ - count_);
      products_.begin({block_of(a_, first_ + 1, 0, rows_, a_.cols), columns_, first_ + 1}, blocks_,
                      v(), own_v(), own_z());
      for (Index j = 0; j < count_; ++j) add_reflector(j, tau[first_ + j]);
      share_panel();
      update_top_rows();
      update_lower_rows();
      context_.report(
          1 -
          std::pow(static_cast<double>(rows_ - count_) / static_cast<double>(coupled_.size()), 3));
    }
  }

 private:
  /// What rank 0 tells the others about a reflector.
  struct Announcement {
    S* entries;
    Index j;

    S& looks_ahead() const { return entries[0]; }
    /// As ReflectorProducts takes it. Its last entry is zero if there is none.
    std::span<S> mix() const { return {entries + 1, entries + j + 2}; }
    S* reflector() const { return entries + j + 2; }
  };

  /// Wider panels make faster products. But the work of rank 0 alone grows with the width too.
  static Index panel_width(Index order, int ranks) {
    if (order < 600) return 24;
    return ranks >= 8 ? 32 : order < 1500 ? 40 : 64;
  }

  // The current panel has the columns [first_, first_ + count_). The matrices below have the rows_
  // rows from first_ + 1 on. They follow each other without gaps, so that they travel together.
  MatrixView<S> y() const { return {storage_.data(), rows_, count_}; }
  MatrixView<S> v() const { return {y().column(count_), rows_, count_}; }
  MatrixView<S> panel() const { return {v().column(count_), rows_, count_}; }
  /// A V, on rank 0.
  MatrixView<S> products() const { return {panel().column(count_), rows_, count_}; }
  MatrixView<S> top_product() const { return {products().data, first_ + 1, count_}; }
  Announcement announcement(Index j) const { return {storage_.data() + 4 * width_ * ld_, j}; }
  MatrixView<S> t() const { return {small_.data(), count_, count_}; }
  MatrixView<S> small(Index k) const {
    return {small_.data() + k * width_ * width_, count_, count_};
  }

  // These three have a row for each of this rank's columns.
  MatrixView<S> own_v() const { return {by_columns_.data(), a_.cols, count_}; }
  MatrixView<S> own_w() const { return {own_v().column(count_), a_.cols, count_}; }
  MatrixView<S> own_z() const { return {own_w().column(count_), a_.cols, count_}; }

  Index local(Index column) const { return count_below(columns_, column); }
  static MatrixView<S> first_columns(MatrixView<S> m, Index count) {
    return {m.data, m.rows, count, m.ld};
  }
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
    const Index least_entries = block_entries_ * (divided_up(hops * hops, 2) + for_team) * workers_;
    Index blocks = std::min(most_blocks, order / ReflectorProducts<S>::column_unit);
    while (blocks > 2 && blocks * blocks * least_entries > order * order) --blocks;
    return blocks > 2 ? blocks : 1;
  }

  void gather_panel() {
    std::fill_n(v().data, rows_ * count_, 0);
    std::fill_n(t().data, count_ * count_, 0);
    for_each_own_column(first_, first_ + count_, [&](Index j, Index own) {
      std::copy_n(&a_(first_ + 1, own), rows_, panel().column(j - first_));
    });
    for (int rank = 1; rank < comm_.size(); ++rank) {
      if (comm_.rank() != 0 && comm_.rank() != rank) continue;
      for_each_range(matrix_.distribution.cols_of(rank), first_, first_ + count_,
                     [&](const IndexRange& range) {
                       const auto bytes = std::as_writable_bytes(
                           std::span(panel().column(range.global - first_), rows_ * range.length));
                       comm_.rank() == 0 ? transfers_->receive(bytes, rank, 0)
                                         : transfers_->send(bytes, 0, 0);
                     });
    }
    if (transfers_) transfers_->wait();
  }

  void add_reflector(Index j, S& tau) {
    stop_if(context_.should_stop);
    const Announcement news = announcement(j);
    if (comm_.rank() == 0) make_reflector(j, tau);
    comm_.broadcast(std::span(news.entries, news.reflector() + rows_ - j), 0);
    if (comm_.rank() == 0) prepare_next_column(j, tau);
    if (comm_.rank() != 0) std::copy_n(news.reflector(), rows_ - j, &v()(j, j));
    looks_ahead_ = news.looks_ahead() != S{};
    S* const product = products().column(j);
    products_.multiply(j, news.mix().first(news.mix()[j] != S{} ? j + 1 : 0), looks_ahead_, product,
                       [&](Index first, Index last, S* u) {
                         if (j + 1 == count_) return;
                         S* const next = panel().column(j + 1);
                         for (Index i = first; i < last; ++i) next[i] -= times(tau, product[i]);
                         for (Index i = first; u != nullptr && i < last; ++i)
                           u[i] = unit_ * next[i];
                       });
  }

  /// On rank 0. Column j of the panel has been multiplied by Q from the right. This multiplies it
  /// from the left, and makes its reflector.
  void make_reflector(Index j, S& tau) {
    S* const column = panel().column(j);
    S* const dots = small(1).data;
    S* const weights = small(2).data;
    const MatrixView<S> old_v = first_columns(v(), j);
    if (j > 0) {
      tall_.multiply_adjoint(old_v, column, dots);
      gemv<S>(Form::adjoint, 1, block_of(t(), 0, 0, j, j), dots, 0, weights);
      tall_.multiply(-1, old_v, weights, 1, column);
    }
    const S diagonal = column[j];
    const int length = static_cast<int>(rows_ - j);
    const int step = 1;
    routine_for<S>(dlarfg_, zlarfg_)(&length, column + j, column + j + 1, &step, &tau);
    std::copy(column + j + 1, column + rows_, &v()(j + 1, j));
    v()(j, j) = 1;
    announce(j, tau != S{} ? diagonal - column[j] : S{}, weights);
  }

  /// On rank 0, while the others start on reflector j. Extends T, and multiplies the next column
  /// from the right, but for the term in this reflector's product.
  void prepare_next_column(Index j, S tau) {
    S* const dots = small(1).data;
    S* const weights = small(2).data;
    t()(j, j) = tau;
    if (j == 0) return;
    tall_.multiply_adjoint(first_columns(v(), j), v().column(j), dots);
    gemv<S>(Form::plain, -tau, block_of(t(), 0, 0, j, j), dots, 0, t().column(j));
    if (j + 1 == count_) return;
    for (Index i = 0; i <= j; ++i) dots[i] = conjugate(v()(j, i));
    gemv<S>(Form::plain, 1, block_of(t(), 0, 0, j, j + 1), dots, 0, weights);
    tall_.multiply(-1, first_columns(products(), j), weights, 1, panel().column(j + 1));
  }

  /// On rank 0. Below its row j, reflector j is (u - V weights) / divisor, for the column u.
  void announce(Index j, S divisor, const S* weights) {
    // Looking ahead with a column far below the norm of A could underflow.
    constexpr double least_divisor = 0x1p-40;
    const Announcement news = announcement(j);
    const bool is_sizable = sum_of_parts(divisor) * unit_ >= least_divisor;
    news.looks_ahead() = blocks_ > 1 && is_sizable && j + 2 < count_ ? 1 : 0;
    news.mix()[j] = 0;
    std::copy(&v()(j, j), v().column(j + 1), news.reflector());
    if (blocks_ == 1) return;
    errors_.note_direct(j);
    if (!looks_ahead_ || !is_sizable) return;
    const S factor = 1.0 / (divisor * unit_);
    double squares = 0;
    for (Index i = 0; i <= j; ++i) squares += squared_modulus(unit_ * panel()(i, j));
    for (Index i = 0; i < j; ++i) news.mix()[i] = -times(factor, unit_ * weights[i]);
    if (errors_.try_to_derive(j, news.mix(), std::sqrt(squares) * std::abs(factor))) {
      news.mix()[j] = factor;
    }
  }

  void share_panel() const {
    if (comm_.rank() == 0) {
      share_products(0, rows_, [&](Index first, Index last) {
        gemm<S>(Form::plain, Form::plain, 1, rows_of(products(), first, last), t(), 0,
                rows_of(y(), first, last));
      });
    }
    // Below its triangle of H the panel holds the reflectors, which all ranks have.
    const MatrixView<S> triangle = small(1);
    for (Index j = 0; comm_.rank() == 0 && j < count_; ++j) {
      std::copy_n(panel().column(j), count_, triangle.column(j));
    }
    comm_.broadcast(std::span(y().data, rows_ * count_), 0);
    comm_.broadcast(std::span(t().data, triangle.column(count_)), 0);
    for_each_own_column(first_, first_ + count_, [&](Index column, Index own) {
      const Index j = column - first_;
      std::copy_n(v().column(j), rows_, &a_(first_ + 1, own));
      std::copy_n(triangle.column(j), j + 1, &a_(first_ + 1, own));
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
    gemm<S>(Form::adjoint, Form::plain, 1, y(), v(), 0, small(1));
    const MatrixView<S> y_and_v{y().data, rows_, 2 * count_};
    const MatrixView<S> v_and_w{own_v().data, a_.cols, 2 * count_};
    share_products(begin, a_.cols, [&](Index first, Index last) {
      const MatrixView<S> z = rows_of(own_z(), first, last);
      gemm<S>(Form::plain, Form::plain, -1, rows_of(own_v(), first, last), small(1), 1, z);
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
  Index ld_;
  Buffer<S> storage_;
  Buffer<S> by_columns_;
  Buffer<S> small_;
  int blas_threads_;
  TallProducts<S> tall_;
  ReflectorProducts<S> products_;
  LookAheadErrors<S> errors_;
  std::unique_ptr<Transfers> transfers_;
  Index workers_ = 1;
  double unit_ = 1;  ///< A power of two that brings the entries of A down to about 1.
  Index first_ = 0;
  Index count_ = 0;
  Index rows_ = 0;
  Index blocks_ = 1;
  bool looks_ahead_ = false;  ///< Whether the latest product did.
};

}  // namespace phsein::detail
