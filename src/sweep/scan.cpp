#include "sweep/scan.hpp"

#include "kernels/kernels.hpp"
#include "sweep/powers_of_two.hpp"
#include "sweep/threads.hpp"

namespace phsein::detail {

const DiagonalBlock& MatrixSummary::block_of(Index row) const {
  return *std::partition_point(blocks.begin(), blocks.end(),
                               [row](const DiagonalBlock& block) { return block.end <= row; });
}

Scan::Scan(Index n, const LocalPart& part, int threads)
    : part_(part), threads_(threads), sums_(2 * n * (threads + 1)) {
  summary_.n = n;
  summary_.blocks.reserve(n);
}

Index Scan::local_rows_above(Index row) const {
  const auto next = std::partition_point(part_.rows.begin(), part_.rows.end(),
                                         [row](const Run& run) { return run.global < row; });
  if (next == part_.rows.begin()) return 0;
  const Run last = std::prev(next)->clipped(0, row);
  return last.local + last.length - part_.rows.front().local;
}

void Scan::find_blocks(const SumOverRanks& sum) {
  const Index n = summary_.n;
  const std::span<double> coupled(sums_.data(), n);  // Whether H(j + 1, j) is not zero.
  for_each_index(part_.cols, [&](Index j, Index local_j) {
    const Index i = local_rows_above(j + 1);
    if (local_rows_above(j + 2) == i) return;
    const double entry = part_.data[part_.rows.front().local + i + local_j * part_.ld];
    coupled[j] = magnitude_bits(entry) != 0 ? 1 : 0;
  });
  if (sum) sum(coupled);
  for (Index begin = 0, j = 0; j < n; ++j) {
    if (coupled[j] != 0) continue;
    summary_.blocks.push_back({begin, j + 1, 0});
    begin = j + 1;
  }
}

/// Sets the norms of the blocks, and returns that of the matrix.
template <class AddColumn>
double Scan::row_sums(const SumOverRanks& sum, AddColumn add_column) {
  const Index n = summary_.n;
  std::fill(sums_.begin(), sums_.end(), 0);
  parallel_for(threads_, threads_, [&](Index thread) {
    double* const inside = &sums_[2 * n * (thread + 1)];
    const Index next_column = threads_ * part_.ld;
    Index turn = 0;
    for_each_index(part_.cols, [&](Index j, Index local_j) {
      if (turn++ % threads_ != thread) return;
      const double* const column = part_.data + part_.rows.front().local + local_j * part_.ld;
      const Index top = local_rows_above(summary_.block_of(j).begin);
      add_column(column, top, inside + n, next_column);
      add_column(column + top, local_rows_above(j + 2) - top, inside + top, next_column);
    });
  });
  for (Index thread = 0; thread < threads_; ++thread) {
    const double* own = &sums_[2 * n * (thread + 1)];
    for_each_index(part_.rows, [&](Index i, Index /*local*/) {
      sums_[i] += own[0];
      sums_[n + i] += own[n];
      ++own;
    });
  }
  if (sum) sum(std::span(sums_.data(), 2 * n));

  double norm = 0;
  for (DiagonalBlock& block : summary_.blocks) {
    block.norm = 0;
    for (Index i = block.begin; i < block.end; ++i) {
      block.norm = std::max(block.norm, sums_[i]);
      norm = std::max(norm, sums_[i] + sums_[n + i]);
    }
  }
  return norm;
}

MatrixSummary Scan::run(const SumOverRanks& sum) {
  if (summary_.n == 0) return std::move(summary_);
  find_blocks(sum);
  int prescale = 0;
  double norm = row_sums(sum, selected_kernels().add_magnitudes);
  if (norm >= magnitude_cap) {
    // Huge or not finite. Look again with room to spare, so that only the latter reaches the cap.
    prescale = -128;
    norm = row_sums(sum, [](const double* column, Index count, double* sums, Index /*ahead*/) {
      for (Index i = 0; i < count; ++i) {
        sums[i] += is_finite(column[i]) ? std::abs(column[i]) * 0x1p-128 : magnitude_cap;
      }
    });
    if (norm >= magnitude_cap) throw Error(ErrorKind::non_finite_matrix, "NaN or infinity in H");
  }
  norm = std::max(norm, 0x1p-1074);
  const int size = exponent_of(norm) - prescale;
  summary_.exponent = std::abs(size) < norm_range ? 0 : std::clamp(-size, -1022, 1023);
  summary_.norm = times_power_of_two(norm, summary_.exponent - prescale);
  for (DiagonalBlock& block : summary_.blocks) {
    block.norm = times_power_of_two(block.norm, summary_.exponent - prescale);
  }
  return std::move(summary_);
}

}  // namespace phsein::detail
