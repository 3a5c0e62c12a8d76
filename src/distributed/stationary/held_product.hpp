// The products of a rank's own entries of H with the coefficients of solved tiles.
#pragma once

#include "base/buffer.hpp"
#include "base/index_range.hpp"
#include "base/tuning.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Some of a rank's rows of H, from the local row `top` on, and their sums.
struct HeldRows {
  Index top = 0;
  PartialSums sums;
};

/// The strips [first, last).
struct StripRange {
  Index first = 0;
  Index last = 0;

  Index size() const { return last - first; }
  StripRange part(Index k, Index parts) const {
    return {first + size() * k / parts, first + size() * (k + 1) / parts};
  }
};

/// A block is a few runs of rows. Both products apply consecutive segments to some of its strips.
template <class S>
class HeldProduct {
 public:
  static constexpr Index most_runs = 4;

  /// Local. Allocates for so many copies of a block, of up to `entries` each. The products see the
  /// held entries times `factor`.
  HeldProduct(const Kernels<S>& kernels, double factor, Index entries, Index most_segments,
              Index copies)
      : kernels_(kernels),
        factor_(factor),
        entries_per_copy_(entries),
        segments_per_copy_(most_segments),
        packed_(entries, copies),
        segments_(most_segments, copies) {}

  void begin(Strided<const S> held) { held_ = held; }

  bool works_in_place(Index strips) const {
    return strips <= tuning.stationary.most_strips_in_place && factor_ == 1;
  }

  void apply_in_place(std::span<const HeldRows> block, std::span<const Segment> segments,
                      StripRange strips) const {
    for (const auto& [top, sums] : block) {
      for (Index strip = strips.first; sums.are_new && strip < strips.last; ++strip) {
        std::fill_n(sums.of_strip(strip), padded(sums.rows) * 2 * kernels_.lanes, 0);
      }
      for (const Segment& segment : segments) {
        const Strided<const S> a =
            segment.depth > 0 ? held_.from(top, segment.first_column) : held_;
        kernels_.add_segment_in_place(a, segment, sums, strips.first, strips.last);
      }
    }
  }

  /// Works on one of the copies, and first fills it unless it has this block already.
  void apply_packed(std::span<const HeldRows> block, std::span<const Segment> segments,
                    StripRange strips, Index copy, bool is_filled) const {
    const Index first_column = segments.back().first_column;
    const Index depth = segments.front().first_column + segments.front().depth - first_column;
    const std::span<Segment> within(segments_.data() + copy * segments_per_copy_, segments.size());
    std::ranges::copy(segments, within.begin());
    for (Segment& segment : within) segment.first_column -= first_column;
    std::array<PackedRows<S>, most_runs> runs;
    S* packed = packed_.data() + copy * entries_per_copy_;
    for (std::size_t k = 0; k < block.size(); ++k) {
      const auto& [top, sums] = block[k];
      if (!is_filled && depth > 0) {
        kernels_.pack_slabs(sums.rows, depth, held_.from(top, first_column), factor_, packed);
      }
      runs[k] = {packed, sums};
      packed += padded(sums.rows) * depth;
    }
    for (Index strip = strips.first; strip < strips.last; ++strip) {
      kernels_.add_segments(std::span(runs).first(block.size()), depth, within, strip);
    }
  }

 private:
  Index padded(Index rows) const { return rounded_up(rows, kernels_.slab_unit); }

  const Kernels<S>& kernels_;
  double factor_;
  Index entries_per_copy_;
  Index segments_per_copy_;
  Buffer<S> packed_;
  Buffer<Segment> segments_;  ///< With their columns counted within the copy.
  Strided<const S> held_;
};

}  // namespace phsein::detail
