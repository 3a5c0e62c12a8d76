#include "distributed/cost_model.hpp"

namespace phsein::detail {
namespace {

/// Receiving a word and putting it in its place takes as long as this many flops for each lane of
/// the vector registers: about 3 GB/s on a core that does 45 Gflop/s with eight lanes.
constexpr double flops_per_word_and_lane = 15;
/// A message takes as long as this many words.
constexpr double words_per_message = 1500;
/// Copying an entry of H within a rank takes this share of the time of receiving it.
constexpr double local_copy_share = 0.3;
/// The time of our product over that of an update through the BLAS, which takes more passes over
/// memory. That counts most with the widest registers.
double relative_time_of_own_product(Index lanes) { return lanes > 4 ? 0.85 : lanes > 2 ? 1.05 : 2; }

constexpr Index largest_stationary_tile = 2048;
/// More columns in flight need fewer messages, and give each of those more work to hide behind. But
/// they take memory, so there are as many as fit in `words_in_flight`, unless that is too few.
constexpr Index least_columns_in_flight = 768;
constexpr Index least_columns_per_rank = 16;
constexpr Index words_in_flight = Index{8} << 20;
/// About so many rows of sums are open on a holder at a time.
constexpr Index open_rows = 768;

double real(Index value) { return static_cast<double>(value); }
double word_cost(const SweepDemand& demand) { return flops_per_word_and_lane * real(demand.lanes); }

/// Every row of the grid has equally many rows in a tile that is a multiple of the period of the
/// rows. The same for the columns matters less, so it must not make the tile much larger.
Tiling stationary_tiling(Index n, Index row_period, Index col_period, const Options& options) {
  if (options.tile > 0 || row_period == 0 || row_period > largest_stationary_tile) {
    return {n, std::min(choose_tiling(n, options).size, 4 * largest_stationary_tile)};
  }
  // Larger tiles need fewer messages, but leave more of the work to their slower solve.
  const Index least = std::clamp<Index>(n / 32, 192, 384);
  const Index both = std::lcm(row_period, col_period);
  return {n, std::min(rounded_up(least, both > 0 && both <= least ? both : row_period), n)};
}

/// The entries of H that the ranks multiply with, counting for each tile the rank that has most.
double critical_entries(const SweptGrid& grid, const Tiling& tiling) {
  double entries = 0;
  for (Index tile = 0; tile < tiling.count(); ++tile) {
    Index rows = 0;
    Index cols = 0;
    const Index hi = tiling.hi(tile);
    for (int row = 0; row < grid.rows(); ++row) {
      rows = std::max(rows, grid.rows_in(row, tiling, tile));
    }
    for (int col = 0; col < grid.cols(); ++col) {
      cols = std::max(cols, grid.cols_before(col, tiling.n) - grid.cols_before(col, hi - 1));
    }
    entries += real(rows) * real(cols);
  }
  return entries;
}

}  // namespace

StationaryShape stationary_shape(const Distribution& distribution, int ranks,
                                 const SweepDemand& demand, const Options& options) {
  const Index n = distribution.rows();
  const int shorter_side = std::min(distribution.grid_rows(), distribution.grid_cols());
  const Index words_per_column = 2 * (n / shorter_side + open_rows + n / ranks);
  const Index columns = std::max(least_columns_in_flight, words_in_flight / words_per_column);
  const Index most = std::max(least_columns_per_rank * demand.threads, columns / ranks);
  const Index own = std::max<Index>(demand.columns_per_rank, 1);
  // The groups are made equal, and of whole registers if there are several.
  const Index per_rank = own <= most + most / 2
                             ? own
                             : rounded_up(divided_up(own, divided_up(own, most)), demand.lanes);
  const Index row_period = distribution.row_period();
  const Index col_period = distribution.col_period();
  return {stationary_tiling(n, row_period, col_period, options),
          stationary_tiling(n, col_period, row_period, options), demand.lanes, per_rank,
          std::min(demand.columns, per_rank * ranks)};
}

double streamed_cost(Index n, const SweepDemand& demand, const Options& options) {
  // Each group of columns that fits the workspace needs all of H again.
  const double workspace = 2 * sizeof(double) * real(n) * real(demand.padded_columns);
  const auto limit = static_cast<double>(options.workspace_limit);
  const double groups = limit > 0 ? std::max(std::ceil(workspace / limit), 1.0) : 1;
  const double words = real(n) * real(n) / 2 * real(demand.parts);
  const double sweep =
      words * (4 * real(demand.padded_columns) / real(demand.threads) + groups * word_cost(demand));
  return demand.right && demand.left ? 2 * sweep : sweep;
}

double stationary_cost(const Distribution& distribution, int ranks, const StationaryShape& shape,
                       const SweepDemand& demand) {
  const double n = real(distribution.rows());
  const double groups = real(divided_up(demand.columns_per_rank, shape.columns_per_rank));
  const double columns = real(demand.columns);
  double cost = 0;
  for (const Op op : {Op::plain, Op::adjoint}) {
    if (!(op == Op::plain ? demand.right : demand.left)) continue;
    const SweptGrid grid(distribution, ranks, op);
    const Tiling& tiling = op == Op::plain ? shape.plain_tiling : shape.adjoint_tiling;
    const double held_words = critical_entries(grid, tiling) * real(demand.parts);
    const double tile_words = n * real(tiling.size) / 2 * real(demand.parts);
    const double flops = 4 * held_words * columns * relative_time_of_own_product(demand.lanes) +
                         4 * tile_words * real(demand.padded_columns);
    const double messages = 3 * real(tiling.count()) * (grid.rows() + grid.cols());
    const double words = 2 * n * columns * (1.0 / grid.rows() + 1.0 / grid.cols()) +
                         groups * (tile_words + words_per_message * messages +
                                   local_copy_share * held_words / real(demand.threads));
    cost += flops / real(demand.threads) + words * word_cost(demand);
  }
  return cost;
}

bool is_as_even_as(const Distribution& distribution, const BlockCyclic& layout) {
  const auto is_like = [](const CyclicAxis& axis, int processes, Index period) {
    return processes == axis.processes && period > 0 && period <= axis.block * processes;
  };
  return is_like(layout.rows, distribution.grid_rows(), distribution.row_period()) &&
         is_like(layout.cols, distribution.grid_cols(), distribution.col_period());
}

double copying_cost(const Distribution& from, int ranks, const SweepDemand& demand) {
  // No rank sends more than the entries in its columns from its first row on.
  double most = 0;
  for (int rank = 0; rank < ranks; ++rank) {
    const IndexRanges rows = from.rows_of(rank);
    if (rows.empty()) continue;
    most = std::max(most, real(count_below(rows, from.rows())) *
                              real(count_within(from.cols_of(rank), rows[0].global, from.cols())));
  }
  return most * real(demand.parts) * word_cost(demand);
}

}  // namespace phsein::detail
