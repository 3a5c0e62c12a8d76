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
#include "base/tolerances.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

template <class S>
class NormEqualizer {
 public:
  /// Collective. The rank must hold whole columns. `exponents` must be zero, and receives those of
  /// the scaling.
  NormEqualizer(const StageContext& context, const DistributedMatrix<S>& a, CoupledRange coupled,
                std::span<Index> exponents)
      : comm_(context.comm),
        threads_(threads_for_pass(2 * most_rows_together * a.held().cols, context.threads)),
        a_(a),
        coupled_(coupled),
        exponents_(exponents),
        block_(std::min(most_rows_together, coupled.size())),
        outer_sizes_(comm_.zeros(2 * a.rows())),
        words_(comm_.zeros(words_per_sum * 2 * block_ + block_ * block_)),
        steps_(comm_.zeros(block_)),
        fractions_(comm_.zeros(a.rows())),
        weights_(comm_.zeros(a.rows())),
        inverse_weights_(comm_.zeros(a.rows())),
        sums_of_threads_(comm_.template zeros<RowSums>(threads_)) {
    std::fill(weights_.begin(), weights_.end(), 1);
    std::fill(inverse_weights_.begin(), inverse_weights_.end(), 1);
  }

  /// Collective. Scales the matrix until no row and column is worth scaling any more. Each scaling
  /// lowers the norm of the matrix and the exponents are bounded, so that moment comes.
  void run() {
    find_outer_sizes();
    Index sweeps = 1;
    while (sweep()) ++sweeps;
    if (sweeps < tolerances.reduction.sweeps_of_a_chain) return;
    fine_ = true;
    for (Index more = 0; more < 2 * sweeps && sweep(); ++more) continue;
  }

 private:
  static constexpr Index most_rows_together = 64;
  static constexpr Index words_per_sum = sizeof(SumOfSquares) / sizeof(double);
  static constexpr Index most_exponent = 8 * Index{Range::max_exponent};

  using RowSums = std::array<SumOfSquares, most_rows_together>;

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

  /// Calls visit(j, its entries) for one thread's share of this rank's columns in a range.
  template <class Visit>
  void for_each_column(CoupledRange range, Index thread, Visit visit) const {
    const IndexRanges columns = a_.distribution.my_cols();
    const Index count = count_within(columns, range.begin, range.end);
    Index turn = 0;
    for_each_range(columns, range.begin, range.end, [&](const IndexRange& run) {
      const Index first = std::max<Index>(count * thread / threads_ - turn, 0);
      const Index last = std::min(count * (thread + 1) / threads_ - turn, run.length);
      for (Index k = first; k < last; ++k) visit(run.global + k, a_.local().column(run.local + k));
      turn += run.length;
    });
  }

  /// Plain sums vectorise, and serve unless one of them lies near the ends of the range.
  void measure_rows(CoupledRange block, Index thread) {
    std::array<double, most_rows_together> squares{};
    std::array<double, most_rows_together> sizes{};
    const auto for_each_term = [&](auto add) {
      for_each_column(coupled_, thread, [&](Index j, const S* column) {
        if (block.contains(j)) return;
        const double weight = weights_[j];
        for (Index k = 0; k < block.size(); ++k) add(k, column[block.begin + k] * weight);
      });
    };
    for_each_term([&](Index k, S term) {
      squares[k] += capped_square(term);
      sizes[k] += sum_of_parts(term);
    });
    RowSums& sums = sums_of_threads_[thread] = {};
    if (std::ranges::all_of(sizes, suits_plain_sums)) {
      for (Index k = 0; k < block.size(); ++k) sums[k].moderate = squares[k];
    } else {
      for_each_term([&](Index k, S term) { sums[k].add(term); });
    }
  }

  SumOfSquares measure_column(CoupledRange block, const S* column) const {
    const std::array outside{CoupledRange{coupled_.begin, block.begin},
                             CoupledRange{block.end, coupled_.end}};
    const double* const weights = inverse_weights_.data();
    double squares = 0;
    double sizes = 0;
    for (const CoupledRange rows : outside) {
#pragma omp simd reduction(+ : squares, sizes)
      for (Index i = rows.begin; i < rows.end; ++i) {
        squares += capped_square(column[i] * weights[i]);
        sizes += sum_of_parts(column[i]);
      }
    }
    if (suits_plain_sums(sizes)) return {.moderate = squares};
    SumOfSquares sum;
    for (const CoupledRange rows : outside) {
      for (Index i = rows.begin; i < rows.end; ++i) sum.add(column[i] * weights[i]);
    }
    return sum;
  }

  void measure(CoupledRange block) {
    std::fill(words_.begin(), words_.end(), 0);
    parallel_for_each_thread(threads_, [&](Index thread) {
      measure_rows(block, thread);
      for_each_column(block, thread, [&](Index j, const S* column) {
        col_sums()[j - block.begin].add(measure_column(block, column), weights_[j]);
        for (Index i = block.begin; i < block.end; ++i) {
          inner()(i - block.begin, j - block.begin) =
              std::abs(column[i]) * (weights_[j] * inverse_weights_[i]);
        }
      });
    });
    for (const RowSums& sums : sums_of_threads_) {
      for (Index k = 0; k < block.size(); ++k) {
        row_sums()[k].add(sums[k], inverse_weights_[block.begin + k]);
      }
    }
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
    if (fine_) return std::abs(step) >= tolerances.reduction.least_fine_step ? step : 0;
    return row / std::exp2(step) + col * std::exp2(step) <
                   tolerances.reduction.worthwhile_step * (row + col)
               ? step
               : 0;
  }

  /// Multiplies the block's columns by these powers of two, and divides its rows by them.
  void scale(CoupledRange block, std::span<const Index> steps) {
    std::array<double, most_rows_together> of_rows{};
    for (Index k = 0; k < block.size(); ++k) {
      of_rows[k] = power_of_two(-steps[k]);
      exponents_[block.begin + k] += steps[k];
    }
    parallel_for_each_thread(threads_, [&](Index thread) {
      for_each_column({0, a_.rows()}, thread, [&](Index j, S* column) {
        S* const inside = column + block.begin;
        const Index step = block.contains(j) ? steps[j - block.begin] : 0;
        if (step == 0) {
          for (Index k = 0; k < block.size(); ++k) inside[k] *= of_rows[k];
          return;
        }
        for (const std::span<S> rows :
             {std::span(column, inside), std::span(column + block.end, column + a_.rows())}) {
          for (S& entry : rows) entry *= power_of_two(step);
        }
        for (Index k = 0; k < block.size(); ++k) {
          inside[k] = times_power_of_two(inside[k], step - steps[k]);
        }
      });
    });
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
      inverse_weights_[block.begin + k] = std::exp2(-fraction);
    }
    if (std::ranges::count(whole_steps, 0) < most_rows_together) scale(block, whole_steps);
    return true;
  }

  const Communicator& comm_;
  int threads_;
  const DistributedMatrix<S>& a_;
  CoupledRange coupled_;
  std::span<Index> exponents_;
  Index block_;
  std::vector<double> outer_sizes_;  ///< The largest outer entry of each row, then of each column.
  std::vector<double> words_;
  std::vector<double> steps_;      ///< The base-2 logarithms of the scalings of one block.
  std::vector<double> fractions_;  ///< What the steps so far add up to, beyond `exponents_`.
  std::vector<double> weights_;    ///< 2 to the power of each fraction.
  std::vector<double> inverse_weights_;
  std::vector<RowSums> sums_of_threads_;
  bool fine_ = false;
};

}  // namespace phsein::detail
