// Layouts for property tests. Every rank must draw from an engine in the same state.
#pragma once

#include <numeric>
#include <random>

#include "support/scatter.hpp"

namespace phsein::test {

inline int draw_below(std::mt19937& engine, Index bound) {
  return static_cast<int>(engine() % bound);
}

/// Uneven, and often zero.
inline Index random_count(std::mt19937& engine, Index total) {
  std::vector<Index> borders{0, total};
  for (int k = 1; k < world_size(); ++k) {
    borders.push_back(draw_below(engine, 3) == 0 ? 0 : draw_below(engine, total + 1));
  }
  std::sort(borders.begin(), borders.end());
  return borders[world_rank() + 1] - borders[world_rank()];
}

inline CyclicAxis random_axis(std::mt19937& engine, int processes, int coordinate) {
  return {1 + draw_below(engine, 9), processes, coordinate, draw_below(engine, processes),
          draw_below(engine, 2) == 0 ? 0 : draw_below(engine, 12)};
}

inline Layout random_layout(std::mt19937& engine, Index rows, Index cols) {
  switch (draw_below(engine, 7)) {
    case 0:
      return Replicated{};
    case 1:
      return OnRank{draw_below(engine, world_size())};
    case 2:
    case 3:
      return BlockRows{random_count(engine, rows)};
    case 4:
      return BlockColumns{random_count(engine, cols)};
    default:
      break;
  }
  const int grid_rows = 1 + draw_below(engine, world_size());
  const int grid_cols = 1 + draw_below(engine, world_size() / grid_rows);
  std::vector<int> places(world_size());
  std::iota(places.begin(), places.end(), 0);
  std::shuffle(places.begin(), places.end(), engine);
  const int place = places[world_rank()];
  const bool on_grid = place < grid_rows * grid_cols;
  return BlockCyclic{random_axis(engine, grid_rows, on_grid ? place / grid_cols : -1),
                     random_axis(engine, grid_cols, on_grid ? place % grid_cols : -1)};
}

}  // namespace phsein::test
