// A rank's work on its own part of H.
#pragma once

#include "base/buffer.hpp"
#include "base/threads.hpp"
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
  /// A rank that would have to wait works ahead on this many of its tiles.
  static constexpr Index open_tiles = 4;

  /// The sizes that a holder allocates for.
  struct Extent {
    Index rows = 0;         ///< The most of its rows in one tile.
    Index depth = 0;        ///< The most of its columns in one tile.
    Index stored_rows = 0;  ///< The rows of all segments of a sweep together.
    Index segments = 0;

    /// Makes room for a sweep over this grid too.
    void cover(const SweptGrid& grid, GridPlace place, const Tiling& tiling, Index slab_unit) {
      if (place.row < 0) return;
      for (Index tile = 0; tile < tiling.count(); ++tile) {
        const Index lo = tiling.lo(tile);
        const Index hi = tiling.hi(tile);
        rows = std::max(
            rows, rounded_up(grid.rows_before(place.row, hi) - grid.rows_before(place.row, lo),
                             slab_unit));
        depth =
            std::max(depth, 1 + grid.cols_before(place.col, hi) - grid.cols_before(place.col, lo));
      }
      segments = std::max(segments, tiling.count());
      stored_rows = std::max(stored_rows, grid.cols_before(place.col, tiling.n) +
                                              segment_header_rows * tiling.count());
    }

    Index words(Index strips, Index lanes) const {
      return (stored_rows + open_tiles * rows) * strips * 2 * lanes;
    }
  };

  /// Local. The sweeps see the held entries times `factor`.
  Holder(const Kernels<S>& kernels, MatrixView<const S> held, double factor, const Extent& extent,
         Index most_strips, int threads)
      : kernels_(kernels),
        held_(held),
        factor_(factor),
        row_words_(2 * kernels.lanes),
        sums_words_(extent.rows * most_strips * row_words_),
        words_(Buffer<double>::resident(extent.words(most_strips, kernels.lanes))),
        packed_entries_(std::min(rows_per_block, extent.rows) * (least_chunk_depth + extent.depth)),
        packed_(packed_entries_, threads),
        chunks_(extent.segments, threads),
        most_segments_(extent.segments) {
    segments_.reserve(extent.segments);
  }

  /// Starts a sweep over the tiles [0, tiles).
  void begin(const SweptGrid& grid, GridPlace place, Op op, const Tiling& tiling, Index tiles,
             const Teams& teams) {
    grid_ = &grid;
    place_ = place;
    tiling_ = tiling;
    strips_ = teams.strips();
    entries_ = {held_.data, 1, held_.ld};
    if (op == Op::adjoint && held_.rows > 0) entries_ = entries_.flipped(held_.rows, held_.cols);
    segments_.clear();
    oldest_ = 0;
    last_opened_ = tiles;
    for (Index slot = 0; slot < open_tiles; ++slot) open_next_tile(slot);
    next_words_ = words_.data() + open_tiles * sums_words_;
    const Index end = tiling.hi(tiles - 1);
    const Segment& first = add_segment(end - 1, end);
    std::fill(first.words, next_words_, 0);
    for (int team = 0; first.depth > 0 && team < teams.count(); ++team) {
      const Index complex_columns = teams[team].owners.front().first_real;
      const Index lanes = kernels_.lanes;
      for (Index j = 0; j < teams[team].strips * lanes; j += j < complex_columns ? 2 : 1) {
        strip_of(first, teams[team].first_strip +
                            j / lanes)[segment_header_rows * row_words_ + j % lanes] = 1;
      }
    }
  }

  /// Makes room for the coefficients of the columns [first, last), which the caller must fill in
  /// before they are used.
  const Segment& add_segment(Index first, Index last) {
    const Index first_column = grid_->cols_before(place_.col, first);
    segments_.push_back(
        {first_column, grid_->cols_before(place_.col, last) - first_column, next_words_});
    next_words_ = strip_of(segments_.back(), strips_);
    return segments_.back();
  }

  Index segment_count() const { return std::ssize(segments_); }
  double* strip_of(const Segment& segment, Index strip) const {
    return segment.words + strip * (segment_header_rows + segment.depth) * row_words_;
  }

  /// This rank's rows of a tile, and the same with the padding that the sums have.
  Index rows_of(Index tile) const {
    return first_row(tiling_.hi(tile)) - first_row(tiling_.lo(tile));
  }
  Index padded_rows_of(Index tile) const { return rounded_up(rows_of(tile), kernels_.slab_unit); }

  /// Applies every segment to the sums of this rank's next tile, so that they are complete.
  void complete_sums(int threads) {
    while (open_[oldest_].applied < segment_count()) advance(oldest_, segment_count(), threads);
  }

  /// The complete sums of a strip, row by row.
  double* sums_of(Index strip) const { return sums_in(oldest_, strip); }

  /// Frees the complete sums for those of a later tile.
  void release_sums() {
    open_next_tile(oldest_);
    oldest_ = (oldest_ + 1) % open_tiles;
  }

  /// Does a little of the work for the coming tiles that needs only the first `known` segments.
  /// Returns false if there is none.
  bool work_ahead(Index known, int threads) {
    for (Index k = 0; k < open_tiles; ++k) {
      const Index slot = (oldest_ + k) % open_tiles;
      if (open_[slot].tile < 0 || open_[slot].applied >= known) continue;
      advance(slot, known, threads);
      return true;
    }
    return false;
  }

 private:
  // A block of H of about this size stays in the second-level cache while all strips pass it.
  static constexpr Index rows_per_block = 144 / parts_of<S>;
  static constexpr Index least_chunk_depth = 192;

  /// A tile whose sums are being formed.
  struct OpenTile {
    Index tile = -1;
    Index applied = 0;  ///< The number of segments.
  };

  /// The rows and strips of a tile's sums that one thread works on.
  struct Part {
    Index slot;
    Index first_row;
    Index last_row;
    Index first_strip;
    Index last_strip;
  };

  Index first_row(Index row) const { return grid_->rows_before(place_.row, row); }

  double* sums_in(Index slot, Index strip) const {
    return words_.data() + slot * sums_words_ +
           strip * padded_rows_of(open_[slot].tile) * row_words_;
  }

  void open_next_tile(Index slot) {
    do {
      --last_opened_;
    } while (last_opened_ >= 0 && rows_of(last_opened_) == 0);
    open_[slot] = {last_opened_, 0};
  }

  /// Applies the next chunk of segments, but none from `known` on.
  void advance(Index slot, Index known, int threads) {
    const Index begin = open_[slot].applied;
    Index& end = open_[slot].applied;
    for (Index depth = 0; end < known && depth < least_chunk_depth;)
      depth += segments_[end++].depth;
    // Sharing the rows lets each thread copy other entries of H. If they are few, the strips are
    // shared instead.
    const Index rows = rows_of(open_[slot].tile);
    const Index units = divided_up(rows, kernels_.slab_unit);
    const bool by_rows = units >= Index{threads} * 8 || strips_ < threads;
    const auto row_border = [&](Index k) {
      return std::min(units * k / threads * kernels_.slab_unit, rows);
    };
    parallel_for(threads, threads, [&](Index k) {
      apply_chunk(by_rows ? Part{slot, row_border(k), row_border(k + 1), 0, strips_}
                          : Part{slot, 0, rows, strips_ * k / threads, strips_ * (k + 1) / threads},
                  begin, end, k);
    });
  }

  void apply_chunk(const Part& part, Index begin, Index end, Index worker) const {
    const Index first_column = segments_[end - 1].first_column;
    const Index depth = segments_[begin].first_column + segments_[begin].depth - first_column;
    const std::span<Segment> chunk(chunks_.data() + worker * most_segments_, end - begin);
    for (Index k = begin; k < end; ++k) {
      chunk[k - begin] = segments_[k];
      chunk[k - begin].first_column -= first_column;
    }
    S* const packed = packed_.data() + worker * packed_entries_;
    const Index top = first_row(tiling_.lo(open_[part.slot].tile));
    const Index strip_words = padded_rows_of(open_[part.slot].tile) * row_words_;
    double* const all_sums = sums_in(part.slot, 0);
    for (Index row = part.first_row; row < part.last_row; row += rows_per_block) {
      const Index rows = std::min(rows_per_block, part.last_row - row);
      if (depth > 0) {
        kernels_.pack_slabs(rows, depth, entries_.from(top + row, first_column), factor_, packed);
      }
      for (Index strip = part.first_strip; strip < part.last_strip; ++strip) {
        double* const sums = all_sums + strip * strip_words + row * row_words_;
        if (begin == 0) std::fill_n(sums, rounded_up(rows, kernels_.slab_unit) * row_words_, 0);
        kernels_.add_segments(rows, depth, packed, chunk, strip, sums);
      }
    }
  }

  const Kernels<S>& kernels_;
  MatrixView<const S> held_;
  double factor_;
  Index row_words_;
  Index sums_words_;
  Buffer<double> words_;  ///< The sums of the open tiles, and then the segments.
  Index packed_entries_;
  Buffer<S> packed_;
  Buffer<Segment> chunks_;
  Index most_segments_;

  const SweptGrid* grid_ = nullptr;
  GridPlace place_;
  Tiling tiling_;
  Index strips_ = 0;
  Strided<const S> entries_;
  std::vector<Segment> segments_;
  double* next_words_ = nullptr;
  std::array<OpenTile, open_tiles> open_;  ///< A ring that starts at `oldest_`.
  Index oldest_ = 0;
  Index last_opened_ = 0;
};

}  // namespace phsein::detail
