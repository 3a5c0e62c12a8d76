// The order in which a holder applies the solved tiles to the sums of the coming ones.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "base/index_range.hpp"
#include "base/tuning.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Keeps the books for a holder, and does no arithmetic.
///
/// The tiles that the holder has rows in get numbered *slots*, in the order of the sweep. A few
/// consecutive slots form a *band*, which takes each segment together and so shares one pass over
/// its coefficients. There is room for the sums of a few bands at a time.
///
/// Each call gets the segments that are known by then, from the first of the sweep on.
class Agenda {
 public:
  using Segments = std::span<const Segment>;

  static constexpr Index most_bands = 4;
  static constexpr Index most_open_chunks = 2;

  /// The work of applying the segments [begin, end) to the slots [first_slot, last_slot). Its
  /// depth is less than a block's and that of its last segment together.
  struct Chunk {
    Index first_slot = 0;
    Index last_slot = 0;
    Index begin = 0;
    Index end = 0;
    Index depth = 0;       ///< Its columns of H.
    Index number = 0;      ///< Chunks that are open together have different ones, from 0 on.
    Index steps_done = 0;  ///< The holder counts these.
  };

  /// Allocates for sweeps of up to `most_tiles` tiles.
  Agenda(Index bands, Index band_slots, Index most_tiles) : bands_(bands), band_slots_(band_slots) {
    tiles_.reserve(most_tiles);
  }

  /// Starts a sweep over those of the tiles [0, tiles) for which has_rows(tile) is true.
  template <class HasRows>
  void begin(Index tiles, HasRows has_rows) {
    tiles_.clear();
    for (Index tile = tiles - 1; tile >= 0; --tile) {
      if (has_rows(tile)) tiles_.push_back(tile);
    }
    completed_ = 0;
    released_ = 0;
    applied_.fill(0);
    open_.fill(std::nullopt);
  }

  Index tile_in(Index slot) const { return tiles_[slot]; }
  Index rooms() const { return bands_ * band_slots_; }
  Index room_of(Index slot) const { return slot % rooms(); }

  /// Calls finish(chunk) until the next slot has had all the segments, and returns that slot. Its
  /// room stays taken until `release`.
  template <class Finish>
  Index complete_next(Segments segments, Finish finish) {
    PHSEIN_ASSERT(completed_ == released_ && completed_ < slots());
    const Index band = completed_ / band_slots_;
    const Segments older = segments.first(segments.size() - 1);
    while (open_chunk_of(band) >= 0 || lacks_deep_chunk(band, older)) {
      Chunk& chunk = open(band, segments);
      finish(chunk);
      close(chunk);
    }
    // Other ranks wait for this slot, so the rest of its band catches up later.
    Chunk rest = next_chunk(band, segments, INT64_MAX);
    rest.last_slot = completed_ + 1;
    if (rest.begin < rest.end) finish(rest);
    return completed_++;
  }

  void release() {
    PHSEIN_ASSERT(released_ + 1 == completed_);
    if ((released_ + 1) % band_slots_ == 0) applied_[released_ / band_slots_ % bands_] = 0;
    ++released_;
  }

  bool has_work(Segments segments) const { return band_to_work_on(segments) >= 0; }
  /// The chunk to work on now, if `has_work`. It stays open until `close`.
  Chunk& choose(Segments segments) { return open(band_to_work_on(segments), segments); }

  void close(const Chunk& finished) {
    applied_[finished.first_slot / band_slots_ % bands_] = finished.end;
    open_[finished.number].reset();
  }

 private:
  Index slots() const { return std::ssize(tiles_); }
  Index applied(Index band) const { return applied_[band % bands_]; }

  bool lacks_any(Index band, Segments segments) const {
    return applied(band) < std::ssize(segments);
  }
  bool lacks_deep_chunk(Index band, Segments segments) const {
    if (!lacks_any(band, segments)) return false;
    const Segment& next = segments[applied(band)];
    return next.first_column + next.depth - segments.back().first_column >=
           tuning.stationary.block_depth;
  }

  /// The band of the next slot comes first, so that `complete_next` has little to do. Only that
  /// band may interrupt an open chunk. Returns -1 if no band lacks anything.
  Index band_to_work_on(Segments segments) const {
    const Index next = completed_ / band_slots_;
    const Index end = std::min(released_ / band_slots_ + bands_, divided_up(slots(), band_slots_));
    if (completed_ == slots()) return -1;
    if (lacks_any(next, segments)) return next;
    for (const std::optional<Chunk>& chunk : open_) {
      if (chunk) return chunk->first_slot / band_slots_;
    }
    Index shallow = -1;
    for (Index band = next + 1; band < end; ++band) {
      if (lacks_deep_chunk(band, segments)) return band;
      if (shallow < 0 && lacks_any(band, segments)) shallow = band;
    }
    return shallow;
  }

  /// Returns its number, or -1 if the band has none.
  Index open_chunk_of(Index band) const {
    for (const std::optional<Chunk>& chunk : open_) {
      if (chunk && chunk->first_slot / band_slots_ == band) return chunk->number;
    }
    return -1;
  }

  Chunk next_chunk(Index band, Segments segments, Index enough_depth) const {
    Chunk chunk{.first_slot = std::max(band * band_slots_, completed_),
                .last_slot = std::min((band + 1) * band_slots_, slots()),
                .begin = applied(band),
                .end = applied(band),
                .number = open_[0] ? 1 : 0};
    while (chunk.end < std::ssize(segments) && chunk.depth < enough_depth) {
      chunk.depth += segments[chunk.end++].depth;
    }
    return chunk;
  }

  Chunk& open(Index band, Segments segments) {
    if (const Index begun = open_chunk_of(band); begun >= 0) return *open_[begun];
    const Chunk chunk = next_chunk(band, segments, tuning.stationary.block_depth);
    return open_[chunk.number].emplace(chunk);
  }

  Index bands_;
  Index band_slots_;
  std::vector<Index> tiles_;  ///< For each slot.
  Index completed_ = 0;       ///< These two count slots.
  Index released_ = 0;
  std::array<Index, most_bands> applied_{};  ///< How many segments each band with room has had.
  std::array<std::optional<Chunk>, most_open_chunks> open_;
};

}  // namespace phsein::detail
