// One pass over H before the sweeps: is it finite, how large is it, and where does it split?
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "sweep/run.hpp"

namespace phsein::detail {

/// The entries of a matrix that one rank holds.
struct LocalPart {
  const double* data = nullptr;
  Index ld = 1;
  std::span<const Run> rows;  ///< Consecutive in storage.
  std::span<const Run> cols;
};

/// A diagonal block between two zero subdiagonal entries.
struct DiagonalBlock {
  Index begin = 0;
  Index end = 0;
  double norm = 0;
};

/// The sweeps work on 2^exponent H, to which these infinity norms refer.
struct MatrixSummary {
  Index n = 0;
  int exponent = 0;
  double norm = 0;  ///< Positive: a zero matrix counts as the least one that is not.
  std::vector<DiagonalBlock> blocks;

  const DiagonalBlock& block_of(Index row) const;
};

class Scan {
 public:
  /// Adds an array up over the ranks, in place.
  using SumOverRanks = std::function<void(std::span<double>)>;

  /// Allocates all that `run` needs.
  Scan(Index n, const LocalPart& part, int threads);

  /// Collective if `sum` is. Throws ErrorKind::non_finite_matrix, on every rank or on none.
  MatrixSummary run(const SumOverRanks& sum = {});

 private:
  void find_blocks(const SumOverRanks& sum);
  template <class AddColumn>
  double row_sums(const SumOverRanks& sum, AddColumn add_column);
  Index local_rows_above(Index row) const;

  LocalPart part_;
  int threads_;
  MatrixSummary summary_;
  /// For each thread, sums by local row: within the diagonal block, then to the right of it.
  std::vector<double> sums_;
};

}  // namespace phsein::detail
