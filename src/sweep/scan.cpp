#include "sweep/scan.hpp"

#include "base/powers_of_two.hpp"
#include "base/threads.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {

template <class S>
Scan<S>::Scan(Index n, const LocalPart<S>& part, int threads)
    : part_(part),
      threads_(threads),
      sums_(2 * n),
      thread_sums_(2 * parts_of<S> * rows_above(n) * threads) {
  summary_.n = n;
  summary_.blocks.reserve(n);
}

template <class S>
void Scan<S>::find_blocks(const SumOverRanks& sum) {
  const Index n = summary_.n;
  // Bit j says that H(j + 1, j) is not zero. One rank has that entry, so the sums are exact.
  constexpr Index bits = 32;
  const std::span<double> coupled(sums_.data(), divided_up(n, bits));
  std::fill(coupled.begin(), coupled.end(), 0);
  for_each_index(part_.cols, [&](Index j, Index local_j) {
    const Index i = rows_above(j + 1);
    if (rows_above(j + 2) == i) return;
    const S entry = part_.data[part_.rows.front().local + i + local_j * part_.ld];
    if (magnitude_bits(largest_part(entry)) != 0) coupled[j / bits] += 1U << j % bits;
  });
  if (sum) sum(coupled);
  for (Index begin = 0, j = 0; j < n; ++j) {
    if ((static_cast<std::uint32_t>(coupled[j / bits]) >> j % bits & 1U) != 0) continue;
    summary_.blocks.push_back({begin, j + 1, 0});
    begin = j + 1;
  }
}

/// Sets the norms of the blocks, and returns that of the matrix.
template <class S>
template <class AddColumn>
double Scan<S>::row_sums(const SumOverRanks& sum, AddColumn add_column) {
  const Index n = summary_.n;
  const Index words = parts_of<S> * rows_above(n);
  const std::span<double> sums(sums_.data(), 2 * n);
  std::fill(sums.begin(), sums.end(), 0);
  parallel_for_each_thread(threads_, [&](Index thread) {
    double* const inside = thread_sums_.data() + 2 * words * thread;
    std::fill_n(inside, 2 * words, 0);
    const Index next_column = threads_ * part_.ld;
    Index turn = 0;
    for_each_index(part_.cols, [&](Index j, Index local_j) {
      if (turn++ % threads_ != thread) return;
      const S* const column = part_.data + part_.rows.front().local + local_j * part_.ld;
      const Index top = rows_above(summary_.block_of(j).begin);
      add_column(column, top, inside + words, next_column);
      add_column(column + top, rows_above(j + 2) - top, inside + parts_of<S> * top, next_column);
    });
  });
  for (Index thread = 0; thread < threads_; ++thread) {
    const double* own = thread_sums_.data() + 2 * words * thread;
    for_each_index(part_.rows, [&](Index i, Index /*local*/) {
      sums[i] += own[0];
      sums[n + i] += own[words];
      own += parts_of<S>;
    });
  }
  if (sum) sum(summary_.blocks.size() > 1 ? sums : sums.first(n));

  double norm = 0;
  for (DiagonalBlock& block : summary_.blocks) {
    block.norm = 0;
    for (Index i = block.begin; i < block.end; ++i) {
      block.norm = std::max(block.norm, sums[i]);
      norm = std::max(norm, sums[i] + sums[n + i]);
    }
  }
  return norm;
}

template <class S>
MatrixSummary Scan<S>::run(const SumOverRanks& sum) {
  if (summary_.n == 0) return std::move(summary_);
  find_blocks(sum);
  int prescale = 0;
  double norm = row_sums(sum, selected_kernels<S>().add_magnitudes);
  if (norm >= Range::summable) {
    // H is either huge or not finite. Scaled down, only the second kind reaches the cap again.
    prescale = 2 * (exponent_of(Range::summable) - Range::max_exponent - 1);
    const double factor = power_of_two(prescale);
    norm = row_sums(sum, [factor](const S* column, Index count, double* sums, Index /*ahead*/) {
      for (Index i = 0; i < count; ++i) {
        sums[i * parts_of<S>] +=
            is_finite(column[i]) ? std::abs(column[i] * factor) : Range::summable;
      }
    });
    if (norm >= Range::summable) throw Error(ErrorKind::non_finite_matrix, "NaN or infinity in H");
  }
  const int size = exponent_of(norm) - prescale;
  if (std::abs(size) >= Range::norm_exponent) {
    summary_.exponent = std::clamp(-size, Range::min_exponent, Range::max_exponent);
  }
  constexpr double of_zero = Range::least_positive * Range::two_to(Range::max_exponent);
  summary_.norm = norm > 0 ? times_power_of_two(norm, summary_.exponent - prescale) : of_zero;
  for (DiagonalBlock& block : summary_.blocks) {
    block.norm = times_power_of_two(block.norm, summary_.exponent - prescale);
  }
  return std::move(summary_);
}

template class Scan<double>;
template class Scan<Complex>;

}  // namespace phsein::detail
