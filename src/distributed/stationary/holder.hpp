// A rank's work on its own part of H.
#pragma once

#include "base/buffer.hpp"
#include "base/threads.hpp"
#include "base/tuning.hpp"
#include "distributed/stationary/agenda.hpp"
#include "distributed/stationary/held_product.hpp"
#include "distributed/stationary/swept_grid.hpp"
#include "distributed/stationary/teams.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Keeps the coefficients of every solved tile for this rank's columns of H, and forms from them
/// the partial sums of V and X for this rank's rows of one tile after another.
///
/// The coefficients of a tile are a Segment. The first segment of a sweep belongs to no tile: it
/// holds a 1 for the last column, which is what V starts from.
template <class S>
class Holder {
 public:
  /// The sizes that a holder allocates for.
  struct Extent {
    Index rows = 0;         ///< The most of its rows in one tile.
    Index depth = 0;        ///< The most of its columns in one tile.
    Index stored_rows = 0;  ///< The rows of all segments of a sweep together.
    Index segments = 0;

    Extent() = default;
    Extent(const SweptGrid& grid, GridPlace place, const Tiling& tiling, Index slab_unit) {
      if (place.row < 0) return;
      for (Index tile = 0; tile < tiling.count(); ++tile) {
        const Index lo = tiling.lo(tile);
        const Index hi = tiling.hi(tile);
        rows = std::max(rows, rounded_up(grid.rows_in(place.row, tiling, tile), slab_unit));
        depth =
            std::max(depth, 1 + grid.cols_before(place.col, hi) - grid.cols_before(place.col, lo));
      }
      segments = tiling.count();
      stored_rows = grid.cols_before(place.col, tiling.n) + segment_header_rows * segments;
    }

    /// The coefficients come from memory, so tiles in which a rank has few rows share each pass.
    Index band_tiles() const {
      return std::clamp<Index>(rows_per_block() / std::max<Index>(rows, 1), 1,
                               HeldProduct<S>::most_runs);
    }
    /// A rank that would have to wait works ahead on these.
    Index open_bands() const { return band_tiles() > 1 ? 3 : Agenda::most_bands; }

    Index words(Index strips, Index lanes) const {
      return (stored_rows + open_bands() * band_tiles() * rows) * strips * 2 * lanes;
    }
  };

  /// Local. The sweeps see the held entries times `factor`. `words` must have room for
  /// Extent::words, and need keep nothing between two sweeps.
  Holder(const Kernels<S>& kernels, double factor, const Extent& extent, Index most_strips,
         int threads, double* words)
      : kernels_(kernels),
        row_words_(2 * kernels.lanes),
        most_rows_(extent.rows),
        sums_words_(extent.rows * most_strips * row_words_),
        words_(words),
        end_of_words_(words + extent.words(most_strips, kernels.lanes)),
        agenda_(extent.open_bands(), extent.band_tiles(), extent.segments),
        product_(kernels, factor,
                 std::min(rows_per_block(), extent.band_tiles() * extent.rows) *
                     (tuning.stationary.block_depth + extent.depth),
                 extent.segments, Agenda::most_open_chunks * threads) {
    segments_.reserve(extent.segments);
    first_rows_.reserve(extent.segments + 1);
  }

  /// Starts a sweep over the tiles [0, tiles). `held` are this rank's entries of the swept matrix.
  void begin(const SweptGrid& grid, GridPlace place, Strided<const S> held, const Tiling& tiling,
             Index tiles, Pass pass, const Teams& teams) {
    grid_ = &grid;
    place_ = place;
    first_rows_.assign(1, 0);
    for (Index tile = 0; tile < tiles; ++tile) {
      first_rows_.push_back(grid.rows_before(place.row, tiling.hi(tile)));
    }
    strips_ = teams.strips();
    product_.begin(held);
    segments_.clear();
    agenda_.begin(tiles, [this](Index tile) { return rows_of(tile) > 0; });
    const Index end = tiling.hi(tiles - 1);
    work_left_ = 0;
    for (Index tile = 0; tile < tiles; ++tile) {
      const Index cols =
          grid.cols_before(place.col, end) - grid.cols_before(place.col, tiling.hi(tile) - 1);
      work_left_ += rows_of(tile) * cols * strips_;
    }
    next_words_ = words_ + agenda_.rooms() * sums_words_;
    const Segment& first = add_segment(end - 1, end, cross_over_halves(pass) == 1);
    std::fill(first.words, next_words_, 0);
    for (int team = 0; first.depth > 0 && team < teams.count(); ++team) {
      const Index complex_columns = teams[team].owners.front().first_real;
      const Index lanes = kernels_.lanes;
      for (Index j = 0; j < teams[team].strips * lanes; j += j < complex_columns ? 2 : 1) {
        double* const row =
            strip_of(first, teams[team].first_strip + j / lanes) + segment_header_rows * row_words_;
        for (Index half = 0; half < cross_over_halves(pass); ++half)
          row[half * lanes + j % lanes] = 1;
      }
    }
  }

  /// Makes room for the coefficients of the columns [first, last), which the caller must fill in
  /// before they are used.
  const Segment& add_segment(Index first, Index last, bool leaves_x_alone) {
    const Index first_column = grid_->cols_before(place_.col, first);
    segments_.push_back({first_column, grid_->cols_before(place_.col, last) - first_column,
                         next_words_, leaves_x_alone});
    next_words_ = strip_of(segments_.back(), strips_);
    PHSEIN_ASSERT(next_words_ <= end_of_words_);
    return segments_.back();
  }

  double* strip_of(const Segment& segment, Index strip) const {
    return segment.words + strip * (segment_header_rows + segment.depth) * row_words_;
  }

  /// This rank's rows of a tile, and the same with the padding that the sums have.
  Index rows_of(Index tile) const { return first_rows_[tile + 1] - first_rows_[tile]; }
  Index padded_rows_of(Index tile) const { return rounded_up(rows_of(tile), kernels_.slab_unit); }

  /// Applies every segment to the sums of this rank's next tile, so that they are complete.
  void complete_sums(int threads) {
    complete_ =
        agenda_.complete_next(segments_, [&](Chunk& chunk) { advance(chunk, INT64_MAX, threads); });
  }

  /// The complete sums of a strip, row by row.
  double* sums_of(Index strip) const { return sums_in(complete_, strip); }

  /// Frees the complete sums for those of a later tile.
  void release_sums() { agenda_.release(); }

  /// The work that this sweep has left, in products of an entry of H and a strip.
  Index work_left() const { return work_left_; }

  /// Whether some of it can be done now, when only the first `known` segments are filled in.
  bool has_work(Index known) const { return agenda_.has_work(std::span(segments_).first(known)); }

  /// Does about so much of that, or less if a chunk ends first.
  void work_ahead(Index known, Index work, int threads) {
    Chunk& chunk = agenda_.choose(std::span(segments_).first(known));
    if (advance(chunk, work, threads)) agenda_.close(chunk);
  }

 private:
  using Chunk = Agenda::Chunk;

  static Index rows_per_block() { return tuning.stationary.block_rows / parts_of<S>; }

  /// How the threads share a chunk. Each goes through its rows block by block, and takes a step for
  /// each slice of its strips.
  struct Shares {
    Index row_parts;
    Index strip_parts;
    Index blocks;
    Index slices;
  };

  /// Sharing the rows lets each thread copy other entries of H. If they are few, the strips are
  /// shared instead.
  Shares shares_of(int threads) const {
    const Index unit = kernels_.slab_unit;
    const bool by_rows = most_rows_ >= Index{threads} * 8 * unit || strips_ < threads;
    const Index row_parts = by_rows ? threads : 1;
    const Index strips = divided_up(strips_, threads / row_parts);
    return {row_parts, threads / row_parts,
            divided_up(divided_up(most_rows_ / unit, row_parts) * unit, rows_per_block()),
            product_.works_in_place(strips) ? 1 : strips};
  }

  double* sums_in(Index slot, Index strip) const {
    return words_ + agenda_.room_of(slot) * sums_words_ +
           strip * padded_rows_of(agenda_.tile_in(slot)) * row_words_;
  }

  /// Takes the steps that do at least so much work, and tells whether the chunk is then finished.
  bool advance(Chunk& chunk, Index work, int threads) {
    const Shares shares = shares_of(threads);
    const Index steps = shares.blocks * shares.slices;
    Index whole = 0;
    for (Index slot = chunk.first_slot; slot < chunk.last_slot; ++slot) {
      whole += rows_of(agenda_.tile_in(slot)) * chunk.depth * strips_;
    }
    const Index first = chunk.steps_done;
    const Index last =
        work >= whole ? steps : std::min(first + divided_up(work * steps, whole), steps);
    parallel_for_each_thread(threads, [&](Index worker) {
      for (Index block = first / shares.slices; block * shares.slices < last; ++block) {
        const Index start = block * shares.slices;
        apply(chunk, shares, worker, block, std::max<Index>(first - start, 0),
              std::min(last - start, shares.slices));
      }
    });
    work_left_ -= whole * last / steps - whole * first / steps;
    chunk.steps_done = last;
    return last == steps;
  }

  /// One thread's work on the slices [first_slice, last_slice) of a block.
  void apply(const Chunk& chunk, const Shares& shares, Index worker, Index block, Index first_slice,
             Index last_slice) const {
    const Index unit = kernels_.slab_unit;
    const Index row_part = worker % shares.row_parts;
    std::array<HeldRows, HeldProduct<S>::most_runs> runs;
    std::size_t count = 0;
    for (Index slot = chunk.first_slot; slot < chunk.last_slot; ++slot) {
      const Index tile = agenda_.tile_in(slot);
      const Index units = padded_rows_of(tile) / unit;
      const Index first = units * row_part / shares.row_parts * unit + block * rows_per_block();
      const Index last = std::min({units * (row_part + 1) / shares.row_parts * unit, rows_of(tile),
                                   first + rows_per_block()});
      if (first >= last) continue;
      runs[count++] = {first_rows_[tile] + first,
                       {sums_in(slot, 0) + first * row_words_, last - first,
                        units * unit * row_words_, chunk.begin == 0}};
    }
    const std::span<const HeldRows> rows(runs.data(), count);
    const auto segments = std::span(segments_).subspan(chunk.begin, chunk.end - chunk.begin);
    const StripRange own =
        StripRange{0, strips_}.part(worker / shares.row_parts, shares.strip_parts);
    const StripRange strips{own.part(first_slice, shares.slices).first,
                            own.part(last_slice, shares.slices).first};
    if (product_.works_in_place(divided_up(strips_, shares.strip_parts))) {
      product_.apply_in_place(rows, segments, strips);
    } else {
      const Index copy = Agenda::most_open_chunks * worker + chunk.number;
      product_.apply_packed(rows, segments, strips, copy, first_slice > 0);
    }
  }

  const Kernels<S>& kernels_;
  Index row_words_;
  Index most_rows_;
  Index sums_words_;
  double* words_;  ///< The sums of the open tiles, and then the segments.
  const double* end_of_words_;
  Agenda agenda_;
  HeldProduct<S> product_;

  const SweptGrid* grid_ = nullptr;
  GridPlace place_;
  std::vector<Index> first_rows_;  ///< Where each tile starts among this rank's rows.
  Index strips_ = 0;
  Index work_left_ = 0;
  std::vector<Segment> segments_;
  double* next_words_ = nullptr;
  Index complete_ = 0;  ///< The slot of the complete sums.
};

}  // namespace phsein::detail
