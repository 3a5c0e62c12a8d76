// The scaling step of balancing: Osborne's iteration, with powers of two as Parlett and Reinsch
// proposed.
//
// The rows are taken strictly in order, each seeing the scalings before it. Moving all rows at once
// would need less communication, but stalls far too early on chains such as companion matrices.
// The norms are 2-norms that include the diagonal, as James, Langou and Lowery advise, so that a
// nearly triangular matrix is not scaled to extremes.
//
// Whole powers of two still stall while neighbours in a chain differ by a factor of two, and along
// the chain those factors multiply. So an iteration that was slow to end goes on with fractional
// steps. The fractions are only kept as weights: the matrix itself is always scaled exactly.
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
        steps_(comm.zeros(block_)),
        fractions_(comm.zeros(a.rows())),
        weights_(comm.zeros(a.rows())) {
    std::fill(weights_.begin(), weights_.end(), 1);
  }

  /// Collective. Scales the matrix until no row and column is worth scaling any more. Each scaling
  /// lowers the norm of the matrix and the exponents are bounded, so that moment comes.
  void run() {
    find_outer_sizes();
    Index sweeps = 1;
    while (sweep()) ++sweeps;
    if (sweeps < sweeps_of_a_chain) return;
    fine_ = true;
    for (Index more = 0; more < 2 * sweeps && sweep(); ++more) continue;
  }

 private:
  static constexpr Index most_rows_together = 64;
  static constexpr Index words_per_sum = sizeof(SumOfSquares) / sizeof(double);
  /// A whole step must lower the sum of the two norms to this share of it.
  static constexpr double worthwhile = 0.95;
  static constexpr double least_fine_step = 0.02;
  static constexpr Index sweeps_of_a_chain = 8;
  static constexpr Index most_exponent = 8 * Index{Range::max_exponent};

  /// Returns whether it scaled anything.
  bool sweep() {
    bool changed = false;
    for (Index first = coupled_.begin; first < coupled_.end; first += block_) {
      const CoupledRange block{first, std::min(first + block_, coupled_.end)};
      measure(block);
      if (comm_.rank() == 0) choose_steps(block);
      comm_.broadcast(std::span(steps_), 0);  // The ranks' sums might differ by rounding.
      changed = apply_steps(block) || changed;
    }
    return changed;
  }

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
    std::array<Index, most_rows_together> row_in_block{};
    Index count = 0;
    for_each_range(rows, block.begin, block.end, [&](const IndexRange& range) {
      for (Index i = range.global; i < range.end(); ++i) row_in_block[count++] = i - block.begin;
    });
    Index next = col_at(coupled_.begin);
    const auto measure_column = [&](Index j) {
      const S* const column = held_.column(next++);
      if (!block.contains(j)) {
        for (Index k = 0; k < count; ++k) {
          if (column[top + k] == S{}) continue;
          const double weight = weights_[j] / weights_[block.begin + row_in_block[k]];
          row_sums()[row_in_block[k]].add(column[top + k] * weight);
        }
        return;
      }
      SumOfSquares sum;
      const auto add_rows = [&](const IndexRange& range) {
        const S* const entries = column + (range.local - rows[0].local);
        for (Index k = 0; k < range.length; ++k) {
          if (entries[k] != S{}) sum.add(entries[k] * (weights_[j] / weights_[range.global + k]));
        }
      };
      for_each_range(rows, coupled_.begin, block.begin, add_rows);
      for_each_range(rows, block.end, coupled_.end, add_rows);
      col_sums()[j - block.begin] = sum;
      for (Index k = 0; k < count; ++k) {
        inner()(row_in_block[k], j - block.begin) =
            std::abs(column[top + k]) * (weights_[j] / weights_[block.begin + row_in_block[k]]);
      }
    };
    for_each_range(a_.distribution.my_cols(), coupled_.begin, coupled_.end,
                   [&](const IndexRange& range) {
                     for (Index j = range.global; j < range.end(); ++j) measure_column(j);
                   });
    comm_.sum(words_);
  }

  void choose_steps(CoupledRange block) {
    const MatrixView<double> moduli = inner();
    for (Index k = 0; k < block.size(); ++k) {
      SumOfSquares row = row_sums()[k];
      SumOfSquares col = col_sums()[k];
      for (Index l = 0; l < block.size(); ++l) {
        if (moduli(k, l) != 0) row.add(moduli(k, l));
        if (moduli(l, k) != 0) col.add(moduli(l, k));
      }
      steps_[k] = step_for(block.begin + k, row.root(), col.root());
      const double factor = std::exp2(steps_[k]);
      for (Index l = 0; factor != 1 && l < block.size(); ++l) {
        if (l == k) continue;
        moduli(k, l) /= factor;
        moduli(l, k) *= factor;
      }
    }
  }

  /// The logarithm of the factor by which column k is to be multiplied, and row k divided.
  double step_for(Index k, double row, double col) const {
    if (row == 0 || col == 0) return 0;
    const auto room = [](double outer) {
      return outer == 0 ? most_exponent : std::max(Range::roomy_exponent - exponent_of(outer), 0);
    };
    const Index most_up =
        std::min<Index>(room(outer_sizes_[a_.rows() + k]) - exponents_[k], Range::roomy_exponent);
    const Index most_down =
        std::min<Index>(room(outer_sizes_[k]) + exponents_[k], Range::roomy_exponent);
    const double wanted = (std::log2(row) - std::log2(col)) / 2;
    const double step = std::clamp(fine_ ? wanted : std::round(wanted),
                                   -static_cast<double>(most_down), static_cast<double>(most_up));
    if (fine_) return std::abs(step) >= least_fine_step ? step : 0;
    return row / std::exp2(step) + col * std::exp2(step) < worthwhile * (row + col) ? step : 0;
  }

  /// Returns whether any step is not zero.
  bool apply_steps(CoupledRange block) {
    const std::span<const double> steps = std::span(steps_).first(block.size());
    if (std::all_of(steps.begin(), steps.end(), [](double step) { return step == 0; }))
      return false;
    std::array<Index, most_rows_together> whole_steps{};
    for (Index k = 0; k < block.size(); ++k) {
      double& fraction = fractions_[block.begin + k];
      fraction += steps[k];
      whole_steps[k] = std::lround(fraction);
      fraction -= static_cast<double>(whole_steps[k]);
      weights_[block.begin + k] = std::exp2(fraction);
    }
    const auto step_of = [&](Index k) {
      return block.contains(k) ? whole_steps[k - block.begin] : 0;
    };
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
  std::vector<double> steps_;      ///< The base-2 logarithms of the scalings of one block.
  std::vector<double> fractions_;  ///< What the steps so far add up to, beyond `exponents_`.
  std::vector<double> weights_;    ///< 2 to the power of each fraction.
  bool fine_ = false;
};

}  // namespace phsein::detail
