// One pass over H before the sweeps: is it finite, how large is it, and where does it split?
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/buffer.hpp"
#include "base/index_range.hpp"

namespace phsein::detail {

/// The entries of a matrix that one rank holds.
template <class S>
struct LocalPart {
  const S* data = nullptr;
  Index ld = 1;
  IndexRanges rows;
  IndexRanges cols;
};

/// A diagonal block between two zero subdiagonal entries.
struct DiagonalBlock {
  Index begin = 0;
  Index end = 0;
  double norm = 0;
};

/// The sweeps work on 2^exponent H, and the norms here are infinity norms of that scaled matrix.
/// For a complex H they may be up to 8 % too small, which only makes the tests stricter.
struct MatrixSummary {
  Index n = 0;
  int exponent = 0;
  double norm = 0;  ///< Always positive: a zero matrix counts as the least one that is not zero.
  std::vector<DiagonalBlock> blocks;

  const DiagonalBlock& block_of(Index row) const {
    return *std::partition_point(blocks.begin(), blocks.end(),
                                 [row](const DiagonalBlock& block) { return block.end <= row; });
  }
};

/// Adds an array up over the ranks, in place.
using SumOverRanks = std::function<void(std::span<double>)>;

template <class S>
class Scan {
 public:
  /// Local. Allocates all that `run` needs.
  Scan(Index n, const LocalPart<S>& part, int threads);

  /// Call it once. It is collective if `sum` is. Throws ErrorKind::non_finite_matrix, either on
  /// every rank or on none.
  MatrixSummary run(const SumOverRanks& sum = {});

 private:
  void find_blocks(const SumOverRanks& sum);
  template <class AddColumn>
  double row_sums(const SumOverRanks& sum, AddColumn add_column);
  Index rows_above(Index row) const { return count_below(part_.rows, row); }

  LocalPart<S> part_;
  int threads_;
  MatrixSummary summary_;
  /// Each row has two sums: one within its diagonal block, and one to the right of that block.
  Buffer<double> sums_;
  /// The same for the local rows, as each thread finds them.
  Buffer<double> thread_sums_;
};

/// The summary of a matrix that lies in this process's memory.
template <class S>
MatrixSummary scan_whole(MatrixView<const S> h, int threads) {
  const IndexRange all{0, 0, h.rows};
  return Scan<S>(h.rows, {h.data, h.ld, {&all, 1}, {&all, 1}}, threads).run();
}

}  // namespace phsein::detail
