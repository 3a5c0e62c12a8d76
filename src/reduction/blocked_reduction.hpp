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
#include "base/threads.hpp"
#include "kernels/kernels.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

template <class S>
class BlockedReduction {
 public:
  /// Local. Every rank of the context must hold whole columns of A, or none.
  BlockedReduction(const StageContext& context, const DistributedMatrix<S>& a, CoupledRange coupled)
      : context_(context),
        comm_(context.comm),
        a_(a.held()),
        columns_(a.distribution.my_cols()),
        n_(a.rows()),
        coupled_(coupled),
        width_(coupled.size() < 600 ? 24 : 48),
        ld_(rounded_up(n_, 8) | 8),
        storage_(ld_, 4 * width_ + context.threads),
        by_columns_(a_.cols, 3 * width_),
        small_(width_, 3 * width_) {}

  /// Collective. `tau` has n entries, and receives the factors of the reflectors on rank 0.
  void run(std::span<S> tau) {
    const SerialBlas serial_blas;
    blas_threads_ = SerialBlas::serves(context_.threads) ? context_.threads : 1;
    for (first_ = coupled_.begin; first_ < coupled_.end - 2; first_ += count_) {
      count_ = std::min(width_, coupled_.end - 2 - first_);
      rows_ = coupled_.end - first_ - 1;
      gather_panel();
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
  // The current panel has the columns [first_, first_ + count_). The matrices below have the rows_
  // rows from first_ + 1 on. They follow each other without gaps, so that they travel together.
  MatrixView<S> y() const { return {storage_.data(), rows_, count_}; }
  MatrixView<S> v() const { return {y().column(count_), rows_, count_}; }
  MatrixView<S> panel() const { return {v().column(count_), rows_, count_}; }
  MatrixView<S> top_product() const {
    return {storage_.data() + 3 * width_ * ld_, first_ + 1, count_};
  }
  S* sum_of_thread(Index thread) const { return storage_.data() + (4 * width_ + thread) * ld_; }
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

  void gather_panel() {
    std::fill_n(v().data, 2 * rows_ * count_, 0);
    std::fill_n(t().data, count_ * count_, 0);
    std::fill_n(own_v().data, a_.cols * count_, 0);
    for_each_own_column(first_, first_ + count_, [&](Index j, Index own) {
      std::copy_n(&a_(first_ + 1, own), rows_, panel().column(j - first_));
    });
    comm_.sum_to(0, std::span(panel().data, rows_ * count_));
  }

  /// On rank 0. Brings column j of the panel up to date, and makes its reflector.
  void make_reflector(Index j, S& tau) const {
    S* const column = panel().column(j);
    S* const weights = small(1).data;
    if (j > 0) {
      for (Index i = 0; i < j; ++i) weights[i] = conjugate(v()(j - 1, i));
      gemv<S>(Form::plain, -1, first_columns(y(), j), weights, 1, column);
      gemv<S>(Form::adjoint, 1, first_columns(v(), j), column, 0, weights);
      gemv<S>(Form::adjoint, 1, block_of(t(), 0, 0, j, j), weights, 0, small(2).data);
      gemv<S>(Form::plain, -1, first_columns(v(), j), small(2).data, 1, column);
    }
    const int length = static_cast<int>(rows_ - j);
    const int step = 1;
    routine_for<S>(dlarfg_, zlarfg_)(&length, column + j, column + j + 1, &step, &tau);
    std::copy(column + j + 1, column + rows_, &v()(j + 1, j));
    v()(j, j) = 1;
  }

  void add_reflector(Index j, S& tau) {
    if (comm_.rank() == 0) make_reflector(j, tau);
    S* const reflector = v().column(j);
    comm_.broadcast(std::span(reflector, rows_), 0);
    for_each_own_column(first_ + 1 + j, coupled_.end, [&](Index column, Index own) {
      own_v()(own, j) = reflector[column - first_ - 1];
    });
    multiply_with_matrix(j);
    comm_.sum_to(0, std::span(y().column(j), rows_));
    if (comm_.rank() != 0) return;
    S* const product = y().column(j);
    if (j > 0) {
      gemv<S>(Form::adjoint, 1, first_columns(v(), j), reflector, 0, small(1).data);
      gemv<S>(Form::plain, -1, first_columns(y(), j), small(1).data, 1, product);
      gemv<S>(Form::plain, -tau, block_of(t(), 0, 0, j, j), small(1).data, 0, t().column(j));
    }
    t()(j, j) = tau;
    for (Index i = 0; i < rows_; ++i) product[i] = times(product[i], tau);
  }

  /// Fills column j of Z, and puts this rank's part of A v into column j of Y.
  void multiply_with_matrix(Index j) const {
    const Index begin = local(first_ + 1 + j);
    const Index count = local(coupled_.end) - begin;
    const int threads = count * rows_ < least_entries_to_share ? 1 : context_.threads;
    const auto sum_of = [&](Index thread) {
      return thread == 0 ? y().column(j) : sum_of_thread(thread);
    };
    // Each thread keeps the same columns from one pass to the next, since they are in its cache.
    parallel_for_each_thread(threads, [&](Index thread) {
      const Index first = begin + count * thread / threads;
      const Index last = begin + count * (thread + 1) / threads;
      std::fill_n(sum_of(thread), rows_, 0);
      kernels_.multiply_both_ways(block_of(a_, first_ + 1, first, rows_, last - first),
                                  own_v().column(j) + first, sum_of(thread), v().column(j),
                                  own_z().column(j) + first, j % 2 == 0);
    });
    for (Index thread = 1; thread < threads; ++thread) {
      const S* const other = sum_of(thread);
      S* const total = sum_of(0);
      for (Index i = 0; i < rows_; ++i) total[i] += other[i];
    }
  }

  void share_panel() const {
    comm_.broadcast(std::span(y().data, rows_ * count_), 0);
    comm_.broadcast(std::span(panel().data, rows_ * count_), 0);
    comm_.broadcast(std::span(t().data, count_ * count_), 0);
    for_each_own_column(first_, first_ + count_, [&](Index j, Index own) {
      std::copy_n(panel().column(j - first_), rows_, &a_(first_ + 1, own));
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

  /// Starting a team takes as long as one thread needs for about this many entries.
  static constexpr Index least_entries_to_share = 40000;

  const DenseKernels<S>& kernels_ = selected_kernels<S>().dense;
  const StageContext& context_;
  const Communicator& comm_;
  MatrixView<S> a_;
  IndexRanges columns_;
  Index n_;
  CoupledRange coupled_;
  Index width_;
  Index ld_;
  Buffer<S> storage_;
  Buffer<S> by_columns_;
  Buffer<S> small_;
  int blas_threads_ = 1;
  Index first_ = 0;
  Index count_ = 0;
  Index rows_ = 0;
};

}  // namespace phsein::detail
