#include "distributed/cost_model.hpp"

#include <climits>

#include "base/memory_budget.hpp"
#include "base/tuning.hpp"
#include "distributed/stationary/sizes.hpp"

namespace phsein::detail {
namespace {

constexpr Index streamed_panels = 3;
/// About so many rows of sums are open on a holder at a time.
constexpr Index open_rows = 768;

double real(Index value) { return static_cast<double>(value); }
double word_cost(const SweepDemand& demand) {
  return tuning.cost.flops_per_word_and_lane * real(demand.lanes);
}

/// Every row of the grid has equally many rows in a tile that is a multiple of the period of the
/// rows. The same for the columns matters less, so it must not make the tile much larger.
Tiling stationary_tiling(Index n, Index row_period, Index col_period, const Options& options) {
  if (options.tile > 0 || row_period == 0 || row_period > tuning.stationary.longest_period) {
    return {n, std::min(choose_tiling(n, options).size, 4 * tuning.stationary.longest_period)};
  }
  const auto [smallest, largest] = tuning.stationary.tile_range;
  const Index least = std::clamp(n / tuning.stationary.tiles, smallest, largest);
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

BlockCyclic even_sweep_layout(int rank, int ranks) {
  return full_grid_layout(rank, ranks, ranks <= 100 ? 64 : 32);
}

Tiling streamed_tiling(Index n, Index parts, int ranks, const Options& options) {
  Tiling tiling = choose_tiling(n, options);
  const Index fitting = buffer_budget(n, parts, ranks) / (streamed_panels * parts * n);
  if (options.tile == 0) tiling.size = std::min(tiling.size, std::max<Index>(fitting, 16));
  // MPI counts the words of a panel in an int.
  tiling.size = std::min(tiling.size, INT_MAX / (n * parts) - 1);
  return tiling;
}

StationaryShape stationary_shape(const Distribution& distribution, int ranks,
                                 const SweepDemand& demand, const Options& options) {
  const Index n = distribution.rows();
  const Index row_period = distribution.row_period();
  const Index col_period = distribution.col_period();
  StationaryShape shape{.tiling = {stationary_tiling(n, row_period, col_period, options),
                                   stationary_tiling(n, col_period, row_period, options)},
                        .ranks = ranks,
                        .lanes = demand.lanes,
                        .all_columns = demand.columns};
  // An owner of even one column keeps two whole ones for each lane of its registers.
  const Index whole_budget = buffer_budget(n, demand.parts, ranks);
  const Index budget = std::max(whole_budget - 2 * n * demand.lanes, whole_budget / 2);
  Index wished = INT64_MAX;
  Index fitting = INT64_MAX;
  for (const Op op : {Op::plain, Op::adjoint}) {
    const int cols = op == Op::plain ? distribution.grid_cols() : distribution.grid_rows();
    const Index words_per_column = 2 * (n / cols + std::min(open_rows, n) + n / ranks);
    shape.is_asked_for[op] = demand.asks_for(op);
    shape.fitting_columns[op] = budget / words_per_column;
    wished = std::min(wished, std::max(tuning.stationary.least_columns,
                                       tuning.stationary.words_in_flight / words_per_column));
    if (demand.asks_for(op)) fitting = std::min(fitting, shape.fitting_columns[op]);
  }
  const Index allowed = std::max(fitting / ranks / demand.lanes * demand.lanes,
                                 tuning.stationary.least_columns_per_owner);
  const Index most = std::min(
      std::max(tuning.stationary.least_columns_per_thread * demand.threads, wished / ranks),
      allowed);
  const Index own = std::max<Index>(demand.columns_per_rank, 1);
  const bool fits_at_once = own <= most + most / 2 && (own <= allowed || demand.columns <= fitting);
  // The groups are made equal, and of whole registers if there are several.
  shape.columns_per_rank =
      fits_at_once ? own : rounded_up(divided_up(own, divided_up(own, most)), demand.lanes);
  return shape;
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

double stationary_cost(const Distribution& distribution, const StationaryShape& shape,
                       const SweepDemand& demand) {
  const double n = real(distribution.rows());
  const double columns = real(demand.columns);
  double cost = 0;
  for (const Op op : {Op::plain, Op::adjoint}) {
    if (!demand.asks_for(op)) continue;
    const SweptGrid grid(distribution, shape.ranks, op);
    const Tiling& tiling = shape.tiling[op];
    const Index ranks_with_columns =
        divided_up(demand.columns, std::max<Index>(demand.columns_per_rank, 1));
    const double turns =
        real(divided_up(std::min<Index>(ranks_with_columns, shape.ranks), shape.owners(op)));
    const double groups = turns * real(divided_up(demand.columns_per_rank, shape.columns_per_rank));
    const double held_words = critical_entries(grid, tiling) * real(demand.parts);
    const double tile_words = n * real(tiling.size) / 2 * real(demand.parts);
    const double flops = 4 * held_words * columns * tuning.cost.own_product.at(demand.lanes / 4) +
                         4 * tile_words * turns * real(demand.padded_columns);
    const double messages = 3 * real(tiling.count()) * (grid.rows() + grid.cols());
    const double words =
        2 * n * columns * (1.0 / grid.rows() + 1.0 / grid.cols()) +
        groups * (tile_words + tuning.cost.words_per_message * messages +
                  tuning.cost.local_copy_share * held_words / real(demand.threads));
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

template <class S>
Index sweep_words(Index n, int ranks, const SweepDemand& demand, const Options& options,
                  Index words_of_copy) {
  std::vector<Layout> layouts;
  layouts.reserve(ranks);
  for (int rank = 0; rank < ranks; ++rank) layouts.emplace_back(even_sweep_layout(rank, ranks));
  const Distribution even(n, n, layouts, 0);
  const StationaryShape shape = stationary_shape(even, ranks, demand, options);
  if (streamed_cost(n, demand, options) < stationary_cost(even, shape, demand)) {
    return n *
           (2 * demand.padded_columns +
            streamed_panels * demand.parts * streamed_tiling(n, demand.parts, ranks, options).size);
  }
  const Index complex = demand.columns_per_rank / 2;
  const StationarySizes<S> sizes(even, 0, shape, {demand.columns_per_rank - 2 * complex, complex},
                                 static_cast<int>(demand.threads), options);
  const Index tile = std::max(shape.tiling.plain.size, shape.tiling.adjoint.size);
  return static_cast<Index>(sizes.plan.bytes() / sizeof(double)) + demand.parts * tile * tile +
         words_of_copy;
}

template Index sweep_words<double>(Index, int, const SweepDemand&, const Options&, Index);
template Index sweep_words<Complex>(Index, int, const SweepDemand&, const Options&, Index);

}  // namespace phsein::detail
