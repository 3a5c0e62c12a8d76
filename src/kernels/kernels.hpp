// The arithmetic of one tile of the sweep, and the data that it works on.
//
// Shifts lie along the lanes of the vector registers, so that one instruction serves several. The
// columns of a batch fall into strips, each of which fills one or two registers; see lanes.hpp.
//
// The kernels cannot overflow if the caller keeps to the limits of base/scalar.hpp: it scales ||H||
// into 2^(+-norm_exponent), keeps shifts below 2^shift_exponent ||H||, and scales each right-hand
// side to the larger of the two. A row of R then has a 2-norm below 2^182, and only a division can
// make an entry large. Divisions are held below growth_limit, so the updates need no guard.
#pragma once

#include <span>
#include <string_view>

#include "base/scalar.hpp"
#include "base/strided.hpp"
#include "kernels/dense_kernels.hpp"
#include "kernels/secular_kernels.hpp"

namespace phsein::detail {

/// What one step of the sweep reads of the matrix: rows [0, hi) of the columns from max(lo - 1, 0)
/// to hi - 1. Rows [lo, hi) of it are the diagonal tile.
template <class S>
struct Panel {
  Strided<const S> entries;  ///< Starts at row `top` of the first column.
  Index lo = 0;
  Index hi = 0;
  Index top = 0;  ///< The first row that is present. It is `lo` for the diagonal tile alone.
  /// If it is not null, the columns are not evenly spaced, but start so many entries on. Only
  /// reduce_diag_and_solve accepts that.
  const Index* column_starts = nullptr;

  Index first_column() const { return lo > 0 ? lo - 1 : 0; }
  /// A view that starts at entry (i, j) of the matrix.
  Strided<const S> from(Index i, Index j) const {
    return entries.from(i - top, j - first_column());
  }
  /// Where column j starts, counted from the first of the `entries`.
  Index start_of(Index j) const {
    const Index k = j - first_column();
    return column_starts != nullptr ? column_starts[k] : k * entries.col_step;
  }
};

/// Where a column of a batch is loaded from and stored to. Padding columns have null pointers.
struct ColumnLink {
  const double* b = nullptr;
  double* x = nullptr;
  Index step = 1;
};

/// The rows of Batch::lanes, which have an entry for each column of the batch. A real quantity of
/// a complex shift is set in both of its columns, and read back from the first.
enum LaneRow : Index {
  lane_shift,
  lane_shift_of_x,  ///< It is the same, except for determinants.
  lane_min_pivot,   ///< Smaller pivots are raised to this.
  lane_first_row,   ///< The solution is held at zero above this row.
  lane_b_factor_1,  ///< b is loaded times both factors, whose product may be out of range.
  lane_b_factor_2,
  lane_rescalings,  ///< The kernels count here how often they divided x by growth_limit.
  lane_singular,    ///< The kernels set this to 1 if they raised a pivot.
  lane_mantissa,    ///< These four hold the determinants so far.
  lane_mantissa_of_x,
  lane_exponent,
  lane_exponent_of_x,
  lane_row_count
};

/// The rows of the record that a solved tile leaves, which are laid out like Batch::lanes.
enum TileRow : Index {
  tile_p,       ///< The weight of the old cross-over column in the new one.
  tile_tau,     ///< The weight of the old cross-over column in the update of x.
  tile_shrink,  ///< The factor by which x was scaled in this tile.
  tile_row_count
};

/// The shifts that share a matrix product. A complex shift has a column for each of its parts.
struct Batch {
  Index width = 0;       ///< The columns, padding included. It is a multiple of the lanes.
  Index real_width = 0;  ///< The columns of real shifts, which come first.
  /// Row i holds `width` entries of V, the cross-over columns, and then as many of X. Once a tile
  /// is solved its rows hold the coefficients W and -Z instead. Those serve both the updates and
  /// the undoing of the rotations, so a column needs only 2 n words in all.
  Strided<double> rows;
  Strided<double> lanes;
  Strided<double> records;  ///< tile_row_count rows for each tile.
  const ColumnLink* links = nullptr;
  /// The right-hand sides are zero from this row on. Tiles down there leave X as it is.
  Index end_of_b = INT64_MAX;

  Strided<double> record(Index tile) const { return records.from(tile * tile_row_count, 0); }
};

enum class Pass {
  fused,   ///< Factor and solve at once.
  reduce,  ///< Work on V alone, and record the factors. This is the paper's TiledReduce.
  solve,   ///< Work on X alone, from recorded factors. This is the paper's RobustTiledSolve.
  /// Find det(H - shift I). That needs V alone, so X serves as the V of a second shift.
  determinants,
};

/// How many of V and X start as the last column of H - shift I.
constexpr Index cross_over_halves(Pass pass) { return pass == Pass::determinants ? 2 : 1; }

/// The work of one batch on one panel.
template <class S>
struct Step {
  Batch batch;
  Panel<S> panel;
  Index tile = 0;
  Pass pass = Pass::fused;
  /// A further lower bound for the pivot of each row. Its step is 0 if all rows have the same.
  Strided<const double> row_min_pivot;
  // Only a pass that reduces or solves uses these two.
  Strided<double> crossover = {};  ///< Rows [0, hi) of V as they enter this tile.
  Strided<double> rotations = {};  ///< c, s and r side by side, for each row of H.

  bool leaves_x_alone() const { return pass == Pass::fused && panel.lo >= batch.end_of_b; }
};

/// The words of scratch that reduce_diag_and_solve needs, for each lane and each row of the tile.
constexpr Index scratch_planes = 6;

/// What a solved tile means for some columns of H, in a stationary sweep.
///
/// Here a strip is `lanes` columns of V and the same of X, with the parts of a complex column side
/// by side. For each strip `words` holds rows of 2 lanes words: first a header, and then [W, -Z]
/// for each column of H. The header is [re p, +-im p], [re tau, +-im tau] and [shrink, 0], where
/// the sign is minus in the column of a real part.
struct Segment {
  Index first_column = 0;
  Index depth = 0;  ///< The number of columns of H.
  double* words = nullptr;
  bool leaves_x_alone = false;  ///< Whether X is still zero after it, for all systems.
};

/// The partial sums of V and X for some rows of H. Within a strip the rows are contiguous.
struct PartialSums {
  double* words = nullptr;
  Index rows = 0;
  Index strip_words = 0;  ///< From the sums of one strip to those of the next.
  bool are_new = false;   ///< If so, add_segments takes them as zero without reading them.

  double* of_strip(Index strip) const { return words + strip * strip_words; }
};

/// Some rows of a block that pack_slabs has copied.
template <class S>
struct PackedRows {
  const S* entries = nullptr;
  PartialSums sums;
};

constexpr Index segment_header_rows = 3;

/// Some rows of the panels of consecutive tiles, copied for a packed sweep. The copy has the
/// columns from the last to the first, which is the order in which they are applied.
template <class S>
struct PackedBlock {
  const S* entries = nullptr;
  Index first_row = 0;
  Index rows = 0;
  Index first_column = 0;
  Index first_tile = 0;
  Index tiles = 0;
  Index tile_size = 0;
};

/// The rows of a PackedBlock are padded to a multiple of this.
constexpr Index packed_row_unit = 12;

/// The kernels that do not read H. Ranges of rows are [first, last).
struct BatchKernels {
  Index lanes;  ///< The doubles in a vector register.
  /// Whether the two columns of a complex shift are neighbours, as they are for a complex H. For a
  /// real H they lie `lanes` columns apart.
  bool interleaved;
  /// Fills these rows of X from the right-hand sides, and clears those of V.
  void (*load_right_hand_sides)(const Batch& batch, Index first, Index last);
  /// Adds the shift's terms to the row above the solved tile that starts at row `lo`.
  void (*add_shift_terms)(const Batch& batch, Index lo);
  /// Combines the records of tiles [0, tiles) so that `undo_rotations` can take the tiles in any
  /// order. It also stores the last entry of the solutions, which is `last_row`.
  void (*link_tiles)(const Batch& batch, Index tiles, Index last_row);
  /// Stores rows [lo - 1, hi - 1) of the solutions.
  void (*undo_rotations)(const Batch& batch, Index tile, Index lo, Index hi);
};

/// The kernels for a matrix of S, compiled for one instruction set.
template <class S>
struct Kernels : BatchKernels {
  /// Starts a sweep at this step: these rows of V come from the panel's last column, and those of
  /// X from the right-hand sides.
  void (*load)(const Step<S>& step, Index first, Index last);
  /// Factors and solves the diagonal tile. It leaves the coefficients in the tile's rows, and
  /// fills the tile's record.
  void (*reduce_diag_and_solve)(const Step<S>& step, double* scratch);
  /// Updates these rows above the tile, but for the product with the panel, which must follow.
  void (*begin_update)(const Step<S>& step, Index first, Index last);
  /// c += a b, where a is rows x depth. The rows of b and c are contiguous and have `width` words,
  /// a multiple of the lanes. For a complex a they hold interleaved complex numbers.
  void (*multiply_add)(Index rows, Index depth, Index width, Strided<const S> a,
                       Strided<const double> b, Strided<double> c);
  /// Adds the magnitude of column[i] to sums[i * parts_of<S>], and may write the words between.
  /// A magnitude counts as at most Range::summable, and so does NaN. That of a complex number is
  /// up to 8 % below its modulus. It raises no exception, and prefetches `ahead` entries on.
  void (*add_magnitudes)(const S* column, Index count, double* sums, Index ahead);

  /// The next two kernels pad their rows to a multiple of this.
  Index slab_unit;
  /// Copies a rows x depth block times `factor` into the form that add_segments reads.
  void (*pack_slabs)(Index rows, Index depth, Strided<const S> a, double factor, S* packed);
  /// Applies the segments in turn to one strip of partial sums. Their columns count within the
  /// packed block.
  void (*add_segments)(std::span<const PackedRows<S>> block, Index depth,
                       std::span<const Segment> segments, Index strip);
  /// Applies one segment to the strips [first, last). `a` starts at the segment's first column.
  void (*add_segment_in_place)(Strided<const S> a, const Segment& segment, PartialSums sums,
                               Index first, Index last);

  /// Takes a strip through the panels of an unreduced H, from the last. After the first of them it
  /// has its values.
  void (*sweep_precisely)(const Panel<S>& panel, const PreciseStrip& strip);

  DenseKernels<S> dense;

  // These two serve a packed sweep. They are null if the CPU has too few registers for it.
  /// As pack_slabs, into the form of a PackedBlock.
  void (*pack_paired_slabs)(Index rows, Index depth, Strided<const S> a, double factor,
                            S* packed) = nullptr;
  /// Applies the first `tiles` tiles of a block to its rows of a batch, but for the shift's terms.
  /// The batch must be placed as Plan::is_packed says. It prefetches for the batch that comes next.
  void (*packed_update)(const PackedBlock<S>& block, const Batch& batch, Index tiles,
                        const Batch& next) = nullptr;
};

struct InstructionSet {
  std::string_view name;
  Kernels<double> real;
  Kernels<Complex> complex;
  SecularKernels secular;

  template <class S>
  const Kernels<S>& kernels() const {
    if constexpr (is_complex<S>) {
      return complex;
    } else {
      return real;
    }
  }
};

/// Those that this CPU can run, the fastest first.
std::span<const InstructionSet* const> available_instruction_sets();
/// The fastest, unless the environment variable PHSEIN_KERNELS names another available one.
const InstructionSet& selected_instruction_set();

/// Whether our general matrix product is known to be faster than that of the BLAS on this CPU.
bool own_product_beats_blas();

template <class S>
const Kernels<S>& selected_kernels() {
  return selected_instruction_set().kernels<S>();
}

const InstructionSet& avx512_instruction_set();
const InstructionSet& avx2_instruction_set();
const InstructionSet& baseline_instruction_set();

}  // namespace phsein::detail
