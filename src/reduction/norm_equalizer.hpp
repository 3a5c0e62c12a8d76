// The scaling step of balancing: Osborne's iteration, with powers of two as Parlett and Reinsch
// proposed.
//
// The rows are taken strictly in order, each seeing the scalings before it. Moving all rows at once
// would need less communication, but stalls far too early on chains such as companion matrices.
// The norms are 2-norms that include the diagonal, as James, Langou and Lowery advise, so that a
// nearly triangular matrix is not scaled to extremes.
#pragma once

#include "base/lapack.hpp"
#include "base/sum_of_squares.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

template <class S>
class NormEqualizer {
 public:
  /// Collective. `exponents` must be zero, and receives those of the scaling.
  NormEqualizer(const Communicator& comm, const DistributedMatrix<S>& a, CoupledRange coupled,
                std::span<Index> exponents)
      : comm_(comm),
        a_(a),
        held_(a.held()),
        coupled_(coupled),
        exponents_(exponents),
        block_(std::min(most_rows_together, coupled.size())),
        outer_sizes_(comm.zeros(2 * a.rows())),
        words_(comm.zeros(words_per_sum * 2 * block_ + block_ * block_)),
        steps_(comm.zeros<Index>(block_)) {}

  /// Collective. Scales the matrix until no row and column is worth scaling any more. Each scaling
  /// lowers the norm of the matrix and the exponents are bounded, so that moment comes.
  void run() {
    find_outer_sizes();
    for (bool changed = true; changed;) {
      changed = false;
      for (Index first = coupled_.begin; first < coupled_.end; first += block_) {
        const CoupledRange block{first, std::min(first + block_, coupled_.end)};
        measure(block);
        if (comm_.rank() == 0) choose_steps(block);
        comm_.broadcast(std::span(steps_), 0);  // The ranks' sums might differ by rounding.
        changed = apply_steps(block) || changed;
      }
    }
  }

 private:
  static constexpr Index most_rows_together = 64;
  static constexpr Index words_per_sum = sizeof(SumOfSquares) / sizeof(double);
  /// A scaling must lower the sum of the two norms to this share of it.
  static constexpr double worthwhile = 0.95;
  static constexpr Index most_exponent = 8 * Index{Range::max_exponent};

  // One reduction over the ranks gives all that a block needs: the squares of its rows and columns
  // outside of its diagonal part, and the moduli within that part.
  SumOfSquares* row_sums() { return reinterpret_cast<SumOfSquares*>(words_.data()); }
  SumOfSquares* col_sums() { return row_sums() + block_; }
  MatrixView<double> inner() { return {&words_[words_per_sum * 2 * block_], block_, block_}; }

  Index row_at(Index global) const { return count_below(a_.distribution.my_rows(), global); }
  Index col_at(Index global) const { return count_below(a_.distribution.my_cols(), global); }

  /// The entries that join the coupled part to the isolated eigenvalues are scaled along with it,
  /// but are not in the norms. Their sizes limit the scaling, lest they overflow.
  void find_outer_sizes() {
    if (coupled_.size() == a_.rows()) return;
    a_.for_each_entry([&](Index i, Index j, S entry) {
      if (coupled_.contains(i) == coupled_.contains(j)) return;
      double& largest = outer_sizes_[coupled_.contains(i) ? i : a_.rows() + j];
      largest = std::max(largest, largest_part(entry));
    });
    comm_.max(outer_sizes_);
  }

  void measure(CoupledRange block) {
    std::fill(words_.begin(), words_.end(), 0);
    const IndexRanges rows = a_.distribution.my_rows();
    const Index top = row_at(block.begin);
    const Index bottom = row_at(block.end);
    std::array<Index, most_rows_together> row_in_block{};
    Index count = 0;
    for_each_range(rows, block.begin, block.end, [&](const IndexRange& range) {
      for (Index i = range.global; i < range.end(); ++i) row_in_block[count++] = i - block.begin;
    });
    Index next = col_at(coupled_.begin);
    const auto measure_column = [&](Index j) {
      const S* const column = held_.column(next++);
      if (!block.contains(j)) {
        for (Index k = 0; k < count; ++k) add(row_sums()[row_in_block[k]], column[top + k]);
        return;
      }
      SumOfSquares sum;
      for (Index i = row_at(coupled_.begin); i < top; ++i) add(sum, column[i]);
      for (Index i = bottom, end = row_at(coupled_.end); i < end; ++i) add(sum, column[i]);
      col_sums()[j - block.begin] = sum;
      for (Index k = 0; k < count; ++k) {
        inner()(row_in_block[k], j - block.begin) = std::abs(column[top + k]);
      }
    };
    for_each_range(a_.distribution.my_cols(), coupled_.begin, coupled_.end,
                   [&](const IndexRange& range) {
                     for (Index j = range.global; j < range.end(); ++j) measure_column(j);
                   });
    comm_.sum(words_);
  }

  template <class T>
  static void add(SumOfSquares& sum, T entry) {
    if (entry != T{}) sum.add(entry);
  }

  void choose_steps(CoupledRange block) {
    const MatrixView<double> moduli = inner();
    for (Index k = 0; k < block.size(); ++k) {
      SumOfSquares row = row_sums()[k];
      SumOfSquares col = col_sums()[k];
      for (Index l = 0; l < block.size(); ++l) {
        add(row, moduli(k, l));
        add(col, moduli(l, k));
      }
      const Index step = steps_[k] = step_for(block.begin + k, row.root(), col.root());
      for (Index l = 0; step != 0 && l < block.size(); ++l) {
        if (l == k) continue;
        moduli(k, l) = times_power_of_two(moduli(k, l), -step);
        moduli(l, k) = times_power_of_two(moduli(l, k), step);
      }
    }
  }

  /// The power of two by which column k is to be multiplied, and row k divided.
  Index step_for(Index k, double row, double col) const {
    if (row == 0 || col == 0) return 0;
    const auto room = [](double outer) {
      return outer == 0 ? most_exponent : std::max(Range::roomy_exponent - exponent_of(outer), 0);
    };
    const Index wanted = std::lround((std::log2(row) - std::log2(col)) / 2);
    const Index step = std::clamp(exponents_[k] + wanted, -room(outer_sizes_[k]),
                                  room(outer_sizes_[a_.rows() + k])) -
                       exponents_[k];
    const double after = times_power_of_two(row, -step) + times_power_of_two(col, step);
    return after < worthwhile * (row + col) ? step : 0;
  }

  /// Returns whether any step is not zero.
  bool apply_steps(CoupledRange block) {
    if (std::all_of(&steps_[0], &steps_[0] + block.size(), [](Index step) { return step == 0; })) {
      return false;
    }
    const auto step_of = [&](Index k) { return block.contains(k) ? steps_[k - block.begin] : 0; };
    const MatrixView<S> local = a_.local();
    const IndexRanges rows = a_.distribution.my_rows();
    const IndexRanges block_rows = overlapping(rows, block.begin, block.end);
    for_each_index(a_.distribution.my_cols(), [&](Index j, Index local_j) {
      const bool whole = step_of(j) != 0;
      for_each_range(whole ? rows : block_rows, whole ? 0 : block.begin,
                     whole ? a_.rows() : block.end, [&](const IndexRange& range) {
                       S* const entries = &local(range.local, local_j);
                       for (Index k = 0; k < range.length; ++k) {
                         if (entries[k] == S{}) continue;
                         entries[k] =
                             times_power_of_two(entries[k], step_of(j) - step_of(range.global + k));
                       }
                     });
    });
    for (Index k = block.begin; k < block.end; ++k) exponents_[k] += step_of(k);
    return true;
  }

  const Communicator& comm_;
  const DistributedMatrix<S>& a_;
  MatrixView<S> held_;
  CoupledRange coupled_;
  std::span<Index> exponents_;
  Index block_;
  std::vector<double> outer_sizes_;  ///< The largest outer entry of each row, then of each column.
  std::vector<double> words_;
  std::vector<Index> steps_;
};

}  // namespace phsein::detail
