#include "distributed/stationary/agenda.hpp"

#include <random>

#include "support/expect.hpp"

namespace phsein::test {
namespace {

using namespace detail;

/// Follows an agenda through a sweep, and counts the segments that each slot has had.
class AgendaTrial {
 public:
  static constexpr Index tiles = 20;
  static constexpr Index depth = 64;

  AgendaTrial(Index bands, Index band_slots) : agenda_(bands, band_slots, tiles), applied_(tiles) {
    agenda_.begin(tiles, [](Index /*tile*/) { return true; });
  }

  /// Returns the products of a slot and a segment that completing the next slot has taken.
  Index complete_next() {
    segments_.push_back({(tiles - std::ssize(segments_)) * depth, depth});
    Index work = 0;
    const Index slot =
        agenda_.complete_next(segments_, [&](const Agenda::Chunk& chunk) { work += apply(chunk); });
    EXPECT_EQ(agenda_.tile_in(slot), tiles - std::ssize(segments_));
    EXPECT_EQ(applied_[slot], std::ssize(segments_));
    return work;
  }

  void release() {
    agenda_.release();
    ++released_;
  }

  void work_ahead(Index chunks, bool leaves_one_open) {
    for (; chunks > 0 && agenda_.has_work(segments_); --chunks) {
      const Agenda::Chunk& chunk = agenda_.choose(segments_);
      apply(chunk);
      agenda_.close(chunk);
    }
    if (leaves_one_open && agenda_.has_work(segments_)) agenda_.choose(segments_);
  }

 private:
  Index apply(const Agenda::Chunk& chunk) {
    EXPECT_LT(chunk.depth, detail::tuning.stationary.block_depth + depth);
    EXPECT_LE(chunk.last_slot, released_ + agenda_.rooms());
    for (Index slot = chunk.first_slot; slot < chunk.last_slot; ++slot) {
      EXPECT_EQ(std::exchange(applied_[slot], chunk.end), chunk.begin);
    }
    return (chunk.last_slot - chunk.first_slot) * (chunk.end - chunk.begin);
  }

  Agenda agenda_;
  std::vector<Segment> segments_;
  std::vector<Index> applied_;
  Index released_ = 0;
};

TEST(Agenda, PropertyEachSlotGetsEachSegmentOnceAndInOrder) {
  std::mt19937 engine(1);
  const auto below = [&](Index bound) { return static_cast<Index>(engine() % bound); };
  for (int trial = 0; trial < 300; ++trial) {
    AgendaTrial sweep(2 + below(Agenda::most_bands - 1), 1 + below(4));
    for (Index tile = 0; tile < AgendaTrial::tiles; ++tile) {
      sweep.complete_next();
      sweep.work_ahead(below(3), below(2) == 0);
      sweep.release();
      sweep.work_ahead(below(4), below(2) == 0);
    }
  }
}

// The other ranks wait while a slot is being completed.
TEST(Agenda, AHolderThatKeepsUpCompletesASlotWithTheNewestSegmentAlone) {
  AgendaTrial sweep(3, 3);
  for (Index tile = 0; tile < AgendaTrial::tiles; ++tile) {
    EXPECT_EQ(sweep.complete_next(), 1);
    sweep.release();
    sweep.work_ahead(4, true);
  }
}

}  // namespace
}  // namespace phsein::test
