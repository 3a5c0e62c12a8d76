// The arithmetic of one tile of the sweep, and the data that it works on.
//
// Shifts lie along the vector lanes. A strip is one vector register's worth of shifts: one plane
// of `lanes` columns if they are real, and two (real parts, then imaginary parts) if complex.
#pragma once

#include <span>
#include <string_view>

#include "kernels/strided.hpp"

namespace phsein::detail {

// The ranges within which the kernels cannot overflow. The caller scales ||H|| into
// 2^(+-norm_range), keeps shifts below 2^shift_range ||H||, and scales each right-hand side to the
// larger of the two. Then every solution has norm near 1 or more, and a row of R has 2-norm below
// 2^182. Only a division can make an entry large; while those are held below 2^growth_range, no
// update exceeds 2^(growth_range + 182) sqrt(n), and so needs no guard of its own.
constexpr int norm_range = 60;
constexpr int shift_range = 120;
constexpr int growth_range = 400;
constexpr double growth_limit = 0x1p400;
constexpr double least_pivot = 0x1p-960;
/// Coefficients below this are flushed to zero, so that products of two stay normal numbers.
constexpr double negligible = 0x1p-500;

/// Rows [0, hi) of the columns from max(lo - 1, 0) to hi - 1, of the matrix being swept.
struct Panel {
  Strided<const double> entries;
  Index lo = 0;
  Index hi = 0;

  Index first_column() const { return lo > 0 ? lo - 1 : 0; }
  /// A view that starts at entry (i, j) of the matrix.
  Strided<const double> from(Index i, Index j) const { return entries.from(i, j - first_column()); }
};

/// Where a column of a batch comes from and goes to. Padding columns have null pointers.
struct ColumnLink {
  const double* b = nullptr;
  double* x = nullptr;
  Index step = 1;
};

/// Rows of Batch::lanes. Each has an entry for each column of the batch; a real quantity of a
/// complex strip stands in its first plane.
enum LaneRow : Index {
  lane_shift,
  lane_min_pivot,   ///< Smaller pivots are raised to this.
  lane_first_row,   ///< The solution is held at zero above this row.
  lane_b_factor_1,  ///< b is loaded times both factors, whose product may be out of range.
  lane_b_factor_2,
  lane_rescalings,  ///< Out: how often x was divided by growth_limit.
  lane_singular,    ///< Out: 1 if a pivot was raised.
  lane_row_count
};

/// Rows of a tile's record, laid out like Batch::lanes.
enum TileRow : Index {
  tile_p,       ///< The weight of the old cross-over column in the new one.
  tile_tau,     ///< Its weight in the update. Backtransform turns it into the incoming carry.
  tile_shrink,  ///< What x was scaled by in this tile. Backtransform turns it into the product.
  tile_row_count
};

/// The shifts that share a matrix product.
struct Batch {
  Index width = 0;       ///< Columns, a multiple of the lanes.
  Index real_width = 0;  ///< The real strips come first.
  /// Row i holds `width` entries of V, the cross-over columns, and then as many of X. Once a
  /// tile is solved its rows hold the coefficients W and -Z instead, for the updates and for
  /// Backtransform, so that a column needs only 2 n words in all.
  Strided<double> rows;
  Strided<double> lanes;
  Strided<double> records;  ///< tile_row_count rows for each tile.
  const ColumnLink* links = nullptr;

  Strided<double> record(Index tile) const { return records.from(tile * tile_row_count, 0); }
};

enum class Pass {
  fused,   ///< Reduce and solve at once.
  reduce,  ///< TiledReduce: V alone, recording the factors.
  solve,   ///< RobustTiledSolve: X alone, from the recorded factors.
};

/// One batch at one tile column.
struct Step {
  Batch batch;
  Panel panel;
  Index tile = 0;
  Pass pass = Pass::fused;
  Strided<double> crossover;  ///< Unless fused: rows [0, hi) of V as they enter this tile.
  Strided<double> rotations;  ///< Unless fused: c, s and r side by side, for each row of H.
  /// A further lower bound for each row's pivot, with step 0 if it is the same for all.
  Strided<const double> row_min_pivot;
};

/// Words of scratch that reduce_diag_and_solve needs, per lane and row of the tile.
constexpr Index scratch_planes = 5;

/// The kernels compiled for one instruction set. Row ranges are [first, last).
struct Kernels {
  std::string_view name;
  Index lanes;
  /// Starts a sweep at this step: V from the panel's last column, X from the right-hand sides.
  void (*load)(const Step& step, Index first, Index last);
  /// ReduceDiag and Solve. Leaves the coefficients in the tile's rows, and fills its record.
  void (*reduce_diag_and_solve)(const Step& step, double* scratch);
  /// All of ReduceOffdiag and Update but their matrix product, which must follow.
  void (*begin_update)(const Step& step, Index first, Index last);
  /// c += a b, with a rows x depth. Rows of b and c are contiguous; width is a multiple of lanes.
  void (*multiply_add)(Index rows, Index depth, Index width, Strided<const double> a,
                       Strided<const double> b, Strided<double> c);
  /// Links the records of tiles [0, tiles), so that each can then be backtransformed alone, and
  /// stores the solutions' entry `last_row`.
  void (*begin_backtransform)(const Batch& batch, Index tiles, Index last_row);
  /// Stores rows [lo - 1, hi - 1) of the solutions.
  void (*backtransform)(const Batch& batch, Index tile, Index lo, Index hi);
  /// sums[i] += min(|column[i]|, magnitude_cap), where NaN counts as the cap. Raises no exception.
  /// Prefetches the entries that lie `ahead` words on.
  void (*add_magnitudes)(const double* column, Index count, double* sums, Index ahead);
};

constexpr double magnitude_cap = 0x1p960;

/// Those that this CPU can run, the fastest first.
std::span<const Kernels* const> available_kernels();
/// The fastest, unless the environment variable PHSEIN_KERNELS names another available one.
const Kernels& selected_kernels();

const Kernels& avx512_kernels();
const Kernels& avx2_kernels();
const Kernels& baseline_kernels();

}  // namespace phsein::detail
