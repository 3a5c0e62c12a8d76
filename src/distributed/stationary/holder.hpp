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
        rows = std::max(rows, rounded_up(grid.rows_in(place.row, tiling, tile), slab_unit));
        depth =
            std::max(depth, 1 + grid.cols_before(place.col, hi) - grid.cols_before(place.col, lo));
      }
      segments = std::max(segments, tiling.count());
      stored_rows = std::max(stored_rows, grid.cols_before(place.col, tiling.n) +
                                              segment_header_rows * tiling.count());
    }

    /// The coefficients come from memory, so tiles in which a rank has few rows share each pass.
    Index band_tiles() const {
      return std::clamp<Index>(rows_per_block / std::max<Index>(rows, 1), 1, most_open_tiles / 2);
    }
    /// A rank that would have to wait works ahead on these.
    Index open_bands() const { return band_tiles() > 1 ? 2 : 4; }

    Index words(Index strips, Index lanes) const {
      return (stored_rows + open_bands() * band_tiles() * rows) * strips * 2 * lanes;
    }
  };

  /// Local. The sweeps see the held entries times `factor`.
  Holder(const Kernels<S>& kernels, double factor, const Extent& extent, Index most_strips,
         int threads)
      : kernels_(kernels),
        factor_(factor),
        row_words_(2 * kernels.lanes),
        most_rows_(extent.rows),
        sums_words_(extent.rows * most_strips * row_words_),
        words_(Buffer<double>::resident(extent.words(most_strips, kernels.lanes))),
        band_tiles_(extent.band_tiles()),
        open_bands_(extent.open_bands()),
        packed_entries_(std::min(rows_per_block, band_tiles_ * extent.rows) *
                        (least_chunk_depth + extent.depth)),
        packed_(packed_entries_, threads),
        chunks_(extent.segments, threads),
        most_segments_(extent.segments) {
    segments_.reserve(extent.segments);
  }

  /// Starts a sweep over the tiles [0, tiles). `held` are this rank's entries of the swept matrix.
  void begin(const SweptGrid& grid, GridPlace place, Strided<const S> held, const Tiling& tiling,
             Index tiles, const Teams& teams) {
    grid_ = &grid;
    place_ = place;
    tiling_ = tiling;
    strips_ = teams.strips();
    entries_ = held;
    segments_.clear();
    oldest_ = 0;
    last_opened_ = tiles;
    for (Index band = 0; band < open_bands_; ++band) open_next_tiles(band);
    next_words_ = words_.data() + open_bands_ * band_tiles_ * sums_words_;
    const Index end = tiling.hi(tiles - 1);
    const Segment& first = add_segment(end - 1, end, true);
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
  const Segment& add_segment(Index first, Index last, bool leaves_x_alone) {
    const Index first_column = grid_->cols_before(place_.col, first);
    segments_.push_back({first_column, grid_->cols_before(place_.col, last) - first_column,
                         next_words_, leaves_x_alone});
    next_words_ = strip_of(segments_.back(), strips_);
    return segments_.back();
  }

  Index segment_count() const { return std::ssize(segments_); }
  double* strip_of(const Segment& segment, Index strip) const {
    return segment.words + strip * (segment_header_rows + segment.depth) * row_words_;
  }

  /// This rank's rows of a tile, and the same with the padding that the sums have.
  Index rows_of(Index tile) const { return grid_->rows_in(place_.row, tiling_, tile); }
  Index padded_rows_of(Index tile) const { return rounded_up(rows_of(tile), kernels_.slab_unit); }

  /// Applies every segment to the sums of this rank's next tile, so that they are complete.
  void complete_sums(int threads) {
    while (applied_[oldest_band()] < segment_count())
      advance(oldest_band(), segment_count(), threads);
  }

  /// The complete sums of a strip, row by row.
  double* sums_of(Index strip) const { return sums_in(oldest_, strip); }

  /// Frees the complete sums for those of a later tile.
  void release_sums() {
    tile_in_[oldest_] = -1;
    if ((oldest_ + 1) % band_tiles_ == 0) open_next_tiles(oldest_band());
    oldest_ = (oldest_ + 1) % (open_bands_ * band_tiles_);
  }

  /// Whether some work for the coming tiles needs only the first `known` segments.
  bool has_work(Index known) const { return first_band_behind(known) >= 0; }
  /// Does a little of that work.
  void work_ahead(Index known, int threads) { advance(first_band_behind(known), known, threads); }

 private:
  // A block of H of about this size stays in the second-level cache while all strips pass it.
  static constexpr Index rows_per_block = 192 / parts_of<S>;
  static constexpr Index least_chunk_depth = 192;
  /// With so few strips, copying H would take longer than it saves.
  static constexpr Index most_strips_in_place = 4;
  static constexpr Index most_open_tiles = 8;

  /// Some rows of the tile in a slot.
  struct Rows {
    Index slot;
    Index first;
    Index count;
  };

  Index oldest_band() const { return oldest_ / band_tiles_; }

  /// Returns -1 if every open band has had the first `known` segments.
  Index first_band_behind(Index known) const {
    for (Index k = 0; k < open_bands_; ++k) {
      const Index band = (oldest_band() + k) % open_bands_;
      if (tile_in_[k == 0 ? oldest_ : band * band_tiles_] >= 0 && applied_[band] < known)
        return band;
    }
    return -1;
  }

  double* sums_in(Index slot, Index strip) const {
    return words_.data() + slot * sums_words_ + strip * padded_rows_of(tile_in_[slot]) * row_words_;
  }

  void open_next_tiles(Index band) {
    applied_[band] = 0;
    for (Index slot = band * band_tiles_; slot < (band + 1) * band_tiles_; ++slot) {
      do {
        --last_opened_;
      } while (last_opened_ >= 0 && rows_of(last_opened_) == 0);
      tile_in_[slot] = last_opened_;
    }
  }

  /// Applies the next chunk of segments to a band, but none from `known` on.
  void advance(Index band, Index known, int threads) {
    const Index begin = applied_[band];
    Index& end = applied_[band];
    for (Index depth = 0; end < known && depth < least_chunk_depth;)
      depth += segments_[end++].depth;
    // Sharing the rows lets each thread copy other entries of H. If they are few, the strips are
    // shared instead.
    const Index unit = kernels_.slab_unit;
    const bool by_rows = most_rows_ >= Index{threads} * 8 * unit || strips_ < threads;
    parallel_for(threads, threads, [&](Index k) {
      const auto share = [&](Index count, bool is_shared) {
        return is_shared ? std::pair(count * k / threads, count * (k + 1) / threads)
                         : std::pair(Index{0}, count);
      };
      for (Index skipped = 0;; skipped += rows_per_block) {
        std::array<Rows, most_open_tiles> block;
        std::size_t parts = 0;
        for (Index slot = band * band_tiles_; slot < (band + 1) * band_tiles_; ++slot) {
          const Index rows = tile_in_[slot] < 0 ? 0 : rows_of(tile_in_[slot]);
          const auto [first, last] = share(divided_up(rows, unit), by_rows);
          const Index top = first * unit + skipped;
          const Index count = std::min({last * unit, rows, top + rows_per_block}) - top;
          if (count > 0) block[parts++] = {slot, top, count};
        }
        if (parts == 0) break;
        apply_chunk(std::span(block).first(parts), share(strips_, !by_rows), begin, end, k);
      }
    });
  }

  void apply_chunk(std::span<const Rows> block, std::pair<Index, Index> strips, Index begin,
                   Index end, Index worker) const {
    if (begin == 0) {
      for (const Rows& rows : block) clear(rows, strips);
    }
    if (strips.second - strips.first > most_strips_in_place || factor_ != 1) {
      apply_packed(block, strips, begin, end, worker);
    } else {
      for (const Rows& rows : block) apply_in_place(rows, strips, begin, end);
    }
  }

  Index top_of(const Rows& rows) const {
    return grid_->rows_before(place_.row, tiling_.lo(tile_in_[rows.slot])) + rows.first;
  }

  PartialSums sums_for(const Rows& rows) const {
    return {sums_in(rows.slot, 0) + rows.first * row_words_, rows.count,
            padded_rows_of(tile_in_[rows.slot]) * row_words_};
  }

  void clear(const Rows& rows, std::pair<Index, Index> strips) const {
    const PartialSums sums = sums_for(rows);
    for (Index strip = strips.first; strip < strips.second; ++strip) {
      std::fill_n(sums.of_strip(strip), rounded_up(rows.count, kernels_.slab_unit) * row_words_, 0);
    }
  }

  void apply_in_place(const Rows& rows, std::pair<Index, Index> strips, Index begin,
                      Index end) const {
    for (const Segment& segment : std::span(segments_).subspan(begin, end - begin)) {
      const Strided<const S> a =
          segment.depth > 0 ? entries_.from(top_of(rows), segment.first_column) : entries_;
      kernels_.add_segment_in_place(a, segment, sums_for(rows), strips.first, strips.second);
    }
  }

  void apply_packed(std::span<const Rows> block, std::pair<Index, Index> strips, Index begin,
                    Index end, Index worker) const {
    const Index first_column = segments_[end - 1].first_column;
    const Index depth = segments_[begin].first_column + segments_[begin].depth - first_column;
    const std::span<Segment> chunk(chunks_.data() + worker * most_segments_, end - begin);
    for (Index k = begin; k < end; ++k) {
      chunk[k - begin] = segments_[k];
      chunk[k - begin].first_column -= first_column;
    }
    std::array<PackedRows<S>, most_open_tiles> parts;
    S* packed = packed_.data() + worker * packed_entries_;
    for (std::size_t k = 0; k < block.size(); ++k) {
      const Index count = block[k].count;
      if (depth > 0) {
        kernels_.pack_slabs(count, depth, entries_.from(top_of(block[k]), first_column), factor_,
                            packed);
      }
      parts[k] = {packed, sums_for(block[k])};
      packed += rounded_up(count, kernels_.slab_unit) * depth;
    }
    for (Index strip = strips.first; strip < strips.second; ++strip) {
      kernels_.add_segments(std::span(parts).first(block.size()), depth, chunk, strip);
    }
  }

  const Kernels<S>& kernels_;
  double factor_;
  Index row_words_;
  Index most_rows_;
  Index sums_words_;
  Buffer<double> words_;  ///< The sums of the open tiles, and then the segments.
  Index band_tiles_;
  Index open_bands_;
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
  /// The tiles whose sums are being formed, in a ring of slots that starts at `oldest_`. A free
  /// slot holds a negative number.
  std::array<Index, most_open_tiles> tile_in_{};
  std::array<Index, most_open_tiles> applied_{};  ///< For each band, the number of segments.
  Index oldest_ = 0;
  Index last_opened_ = 0;
};

}  // namespace phsein::detail
