// A rank's work on its own part of H.
#pragma once

#include "base/buffer.hpp"
#include "base/threads.hpp"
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
      return std::clamp<Index>(rows_per_block / std::max<Index>(rows, 1), 1,
                               HeldProduct<S>::most_runs);
    }
    /// A rank that would have to wait works ahead on these.
    Index open_bands() const { return band_tiles() > 1 ? 3 : 4; }

    Index words(Index strips, Index lanes) const {
      return (stored_rows + open_bands() * band_tiles() * rows) * strips * 2 * lanes;
    }
  };

  /// Local. The sweeps see the held entries times `factor`.
  Holder(const Kernels<S>& kernels, double factor, const Extent& extent, Index most_strips,
         int threads)
      : kernels_(kernels),
        row_words_(2 * kernels.lanes),
        most_rows_(extent.rows),
        sums_words_(extent.rows * most_strips * row_words_),
        words_(Buffer<double>::resident(extent.words(most_strips, kernels.lanes))),
        band_tiles_(extent.band_tiles()),
        open_bands_(extent.open_bands()),
        product_(kernels, factor,
                 std::min(rows_per_block, band_tiles_ * extent.rows) *
                     (least_chunk_depth + extent.depth),
                 extent.segments, 2 * Index{threads}) {
    segments_.reserve(extent.segments);
  }

  /// Starts a sweep over the tiles [0, tiles). `held` are this rank's entries of the swept matrix.
  void begin(const SweptGrid& grid, GridPlace place, Strided<const S> held, const Tiling& tiling,
             Index tiles, const Teams& teams) {
    grid_ = &grid;
    place_ = place;
    tiling_ = tiling;
    strips_ = teams.strips();
    product_.begin(held);
    segments_.clear();
    const Index entries = grid.rows_before(place.row, tiling.hi(tiles - 1)) *
                          grid.cols_before(place.col, tiling.hi(tiles - 1)) / 2;
    step_size_ = entries * strips_ / (steps_per_tile * tiles);
    ahead_.reset();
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
    if (ahead_ && ahead_->first_slot == oldest_) {
      finish(*std::exchange(ahead_, std::nullopt), threads);
    }
    while (applied_[oldest_] < segment_count()) {
      // A shallow chunk is slow, so the other tiles of the band wait until they have more.
      const Index last_slot =
          is_deep(oldest_, segment_count()) ? end_of_band(oldest_) : oldest_ + 1;
      finish(next_chunk(oldest_, last_slot, segment_count(), threads, 0), threads);
    }
  }

  /// The complete sums of a strip, row by row.
  double* sums_of(Index strip) const { return sums_in(oldest_, strip); }

  /// Frees the complete sums for those of a later tile.
  void release_sums() {
    tile_in_[oldest_] = -1;
    if ((oldest_ + 1) % band_tiles_ == 0) open_next_tiles(oldest_ / band_tiles_);
    oldest_ = (oldest_ + 1) % (open_bands_ * band_tiles_);
  }

  /// Whether some work for the coming tiles needs only the first `known` segments.
  bool has_work(Index known) const { return slot_to_work_on(known) >= 0; }
  /// Does a little of that work. The rest is kept to fill later waits.
  void work_ahead(Index known, int threads) {
    if (!ahead_) {
      const Index slot = slot_to_work_on(known);
      ahead_ = next_chunk(slot, end_of_band(slot), known, threads, 1);
    }
    advance(*ahead_, ahead_->step + 1, threads);
    if (ahead_->step == ahead_->steps) ahead_.reset();
  }

 private:
  // A block of H of about this size stays in the second-level cache while all strips pass it.
  static constexpr Index rows_per_block = 192 / parts_of<S>;
  static constexpr Index least_chunk_depth = 192;
  static constexpr Index most_open_tiles = 3 * HeldProduct<S>::most_runs;
  /// A step of working ahead takes this part of the mean work for a tile. One step in each of a
  /// tile's four waits is then enough to keep ahead.
  static constexpr Index steps_per_tile = 3;
  /// Bounds on a thread's products of an entry of H and a strip in one step. Smaller steps would
  /// spend too much on looking for messages, and larger ones would keep those waiting.
  static constexpr Index least_step = 100000 / parts_of<S>;
  static constexpr Index largest_step = 1500000 / parts_of<S>;

  /// The work of applying the segments [begin, end) to some tiles of a band. It goes through blocks
  /// of rows, and takes a step for each slice of the strips.
  struct Chunk {
    Index first_slot;
    Index last_slot;
    Index begin;
    Index end;
    Index copy;  ///< Which of a thread's two copies of H it uses.
    Index slices;
    Index steps;
    Index step = 0;
  };

  Index end_of_band(Index slot) const { return rounded_up(slot + 1, band_tiles_); }

  /// Whether the first `known` segments have a whole chunk that the slot still lacks.
  bool is_deep(Index slot, Index known) const {
    const Segment& next = segments_[applied_[slot]];
    return next.first_column + next.depth - segments_[known - 1].first_column >= least_chunk_depth;
  }

  /// The earliest slot that lacks a whole chunk of the first `known` segments, or else the
  /// earliest that lacks any of them.
  /// Returns -1 if there is none.
  Index slot_to_work_on(Index known) const {
    Index shallow = -1;
    for (Index k = 0; k < open_bands_ * band_tiles_; ++k) {
      const Index slot = (oldest_ + k) % (open_bands_ * band_tiles_);
      if (tile_in_[slot] < 0 || applied_[slot] >= known) continue;
      if (is_deep(slot, known)) return slot;
      if (shallow < 0) shallow = slot;
    }
    return shallow;
  }

  double* sums_in(Index slot, Index strip) const {
    return words_.data() + slot * sums_words_ + strip * padded_rows_of(tile_in_[slot]) * row_words_;
  }

  void open_next_tiles(Index band) {
    for (Index slot = band * band_tiles_; slot < (band + 1) * band_tiles_; ++slot) {
      do {
        --last_opened_;
      } while (last_opened_ >= 0 && rows_of(last_opened_) == 0);
      tile_in_[slot] = last_opened_;
      applied_[slot] = 0;
    }
  }

  /// Sharing the rows lets each thread copy other entries of H. If they are few, the strips are
  /// shared instead.
  bool shares_rows(int threads) const {
    return most_rows_ >= Index{threads} * 8 * kernels_.slab_unit || strips_ < threads;
  }

  /// The next chunk for slots that have had the same segments. It has none from `known` on.
  Chunk next_chunk(Index first_slot, Index last_slot, Index known, int threads, Index copy) const {
    Index end = applied_[first_slot];
    Index depth = 0;
    while (end < known && depth < least_chunk_depth) depth += segments_[end++].depth;
    const bool by_rows = shares_rows(threads);
    const Index unit = kernels_.slab_unit;
    const Index rows = divided_up(most_rows_ / unit, by_rows ? threads : 1) * unit;
    const Index strips = divided_up(strips_, by_rows ? 1 : threads);
    const Index products =
        std::min(rows * (last_slot - first_slot), rows_per_block) * depth * strips;
    const Index step = std::clamp(step_size_ / threads, least_step, largest_step);
    const Index slices = std::clamp<Index>((products + step / 2) / step, 1, strips);
    return {first_slot,
            last_slot,
            applied_[first_slot],
            end,
            copy,
            slices,
            divided_up(rows, rows_per_block) * slices};
  }

  void finish(Chunk chunk, int threads) { advance(chunk, chunk.steps, threads); }

  void advance(Chunk& chunk, Index last_step, int threads) {
    parallel_for(threads, threads, [&](Index worker) {
      for (Index step = chunk.step; step < last_step; ++step)
        take_step(chunk, step, worker, threads);
    });
    chunk.step = last_step;
    if (last_step < chunk.steps) return;
    std::fill(applied_.begin() + chunk.first_slot, applied_.begin() + chunk.last_slot, chunk.end);
  }

  void take_step(const Chunk& chunk, Index step, Index worker, int threads) const {
    const bool by_rows = shares_rows(threads);
    const Index unit = kernels_.slab_unit;
    const Index row_part = by_rows ? worker : 0;
    const Index row_parts = by_rows ? threads : 1;
    std::array<HeldRows, HeldProduct<S>::most_runs> runs;
    std::size_t count = 0;
    for (Index slot = chunk.first_slot; slot < chunk.last_slot; ++slot) {
      const Index tile = tile_in_[slot];
      if (tile < 0) continue;
      const Index units = padded_rows_of(tile) / unit;
      const Index first =
          units * row_part / row_parts * unit + step / chunk.slices * rows_per_block;
      const Index last = std::min(
          {units * (row_part + 1) / row_parts * unit, rows_of(tile), first + rows_per_block});
      if (first >= last) continue;
      runs[count++] = {grid_->rows_before(place_.row, tiling_.lo(tile)) + first,
                       {sums_in(slot, 0) + first * row_words_, last - first,
                        units * unit * row_words_, chunk.begin == 0}};
    }
    const std::span<const HeldRows> block(runs.data(), count);
    const auto segments = std::span(segments_).subspan(chunk.begin, chunk.end - chunk.begin);
    const StripRange strips = StripRange{0, strips_}.part(worker - row_part, threads / row_parts);
    if (product_.works_in_place(strips.size())) {
      product_.apply_in_place(block, segments, strips.part(step % chunk.slices, chunk.slices));
    } else {
      product_.apply_packed(block, segments, strips.part(step % chunk.slices, chunk.slices),
                            2 * worker + chunk.copy, step % chunk.slices > 0);
    }
  }

  const Kernels<S>& kernels_;
  Index row_words_;
  Index most_rows_;
  Index sums_words_;
  Buffer<double> words_;  ///< The sums of the open tiles, and then the segments.
  Index band_tiles_;
  Index open_bands_;
  HeldProduct<S> product_;

  const SweptGrid* grid_ = nullptr;
  GridPlace place_;
  Tiling tiling_;
  Index strips_ = 0;
  Index step_size_ = 0;
  std::vector<Segment> segments_;
  double* next_words_ = nullptr;
  /// The tiles whose sums are being formed, in a ring of slots that starts at `oldest_`. A free
  /// slot holds a negative number.
  std::array<Index, most_open_tiles> tile_in_{};
  std::array<Index, most_open_tiles> applied_{};  ///< For each slot, the number of segments.
  std::optional<Chunk> ahead_;                    ///< The one that work_ahead has begun.
  Index oldest_ = 0;
  Index last_opened_ = 0;
};

}  // namespace phsein::detail
