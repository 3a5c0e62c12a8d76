#include "matrix/distribution.hpp"

#include <algorithm>
#include <limits>
#include <string>

namespace phsein::detail {
namespace {

using AxisRanges = std::vector<std::vector<IndexRange>>;

AxisRanges whole_axis(Index extent) {
  return extent > 0 ? AxisRanges{std::vector<IndexRange>{IndexRange{0, 0, extent}}} : AxisRanges(1);
}

template <class CountOf>
AxisRanges blocked_axis(Index extent, std::span<const Layout> layouts, CountOf count_of) {
  AxisRanges axis(layouts.size());
  Index next = 0;
  for (std::size_t rank = 0; rank < layouts.size(); ++rank) {
    const Index count = count_of(layouts[rank]);
    require(count >= 0 && count <= extent - next, "the local counts do not add up to its size");
    if (count > 0) axis[rank].push_back({next, 0, count});
    next += count;
  }
  require(next == extent, "the local counts do not add up to its size");
  return axis;
}

AxisRanges cyclic_axis(Index extent, const CyclicAxis& cyclic, std::size_t ranks) {
  require(cyclic.block >= 1, "a block size is less than 1");
  require(cyclic.processes >= 1 && static_cast<std::size_t>(cyclic.processes) <= ranks,
          "the grid does not fit the communicator");
  require(cyclic.first_owner >= 0 && cyclic.first_owner < cyclic.processes,
          "the first block's owner is not on the grid");
  require(cyclic.offset >= 0 && cyclic.offset <= std::numeric_limits<Index>::max() - extent,
          "an offset is out of range");
  AxisRanges axis(cyclic.processes);
  for (Index next = 0; next < extent;) {
    const Index block = (next + cyclic.offset) / cyclic.block;
    const Index within = (next + cyclic.offset) % cyclic.block;
    const Index local = block / cyclic.processes * cyclic.block + within;
    const Index length =
        cyclic.processes == 1 ? extent : std::min(cyclic.block - within, extent - next);
    axis[(block + cyclic.first_owner) % cyclic.processes].push_back({next, local, length});
    next += length;
  }
  return axis;
}

Fingerprint shared_fields(Index rows, Index cols, const Layout& layout) {
  Fingerprint fingerprint;
  fingerprint.add(rows).add(cols).add(layout.index());
  if (const auto* single = std::get_if<OnRank>(&layout)) fingerprint.add(single->rank);
  if (const auto* cyclic = std::get_if<BlockCyclic>(&layout)) {
    for (const CyclicAxis& axis : {cyclic->rows, cyclic->cols}) {
      fingerprint.add(axis.block).add(axis.processes).add(axis.first_owner).add(axis.offset);
    }
  }
  return fingerprint;
}

Index storage_extent(IndexRanges ranges) {
  return ranges.empty() ? 0 : ranges.back().local + ranges.back().length;
}

Index period_of(const AxisRanges& axis) {
  if (axis.size() == 1) return 1;
  Index block = 0;
  for (const std::vector<IndexRange>& ranges : axis) {
    for (const IndexRange& range : ranges) block = std::max(block, range.length);
  }
  for (const std::vector<IndexRange>& ranges : axis) {
    if (ranges.size() > 1) return ranges[1].global - ranges[0].end() + block;
  }
  return 0;
}

/// Keeps the indices [first, first + count), and counts them from 0.
void keep_range(AxisRanges& axis, Index first, Index count) {
  for (std::vector<IndexRange>& ranges : axis) {
    for (IndexRange& range : ranges) {
      range = range.clipped(first, first + count);
      range.global -= first;
    }
    std::erase_if(ranges, [](const IndexRange& range) { return range.length == 0; });
  }
}

void renumber(std::vector<IndexRange>& ranges, std::span<const Index> destination) {
  std::vector<IndexRange> moved;
  for_each_index(ranges, [&](Index global, Index local) {
    if (!moved.empty() && moved.back().end() == destination[global]) {
      ++moved.back().length;
    } else {
      moved.push_back({destination[global], local, 1});
    }
  });
  std::sort(moved.begin(), moved.end(),
            [](const IndexRange& a, const IndexRange& b) { return a.global < b.global; });
  ranges = std::move(moved);
}

}  // namespace

GatheredLayouts::GatheredLayouts(const Communicator& comm, Index rows, Index cols,
                                 const Layout& layout, const char* name)
    : name_(name), own_rank_(comm.rank()), claims_(comm.all_gather(Claim{rows, cols, layout})) {
  static_assert(std::is_trivially_copyable_v<Claim>);
}

Distribution GatheredLayouts::distribution() const {
  const Claim& own = claims_[own_rank_];
  const Index expected = shared_fields(own.rows, own.cols, own.layout).value();
  try {
    std::vector<Layout> layouts;
    layouts.reserve(claims_.size());
    for (const auto& [rows, cols, layout] : claims_) {
      require(shared_fields(rows, cols, layout).value() == expected,
              "its size and layout must be the same on every rank");
      layouts.push_back(layout);
    }
    return {own.rows, own.cols, layouts, own_rank_};
  } catch (const Error& error) {
    reject(std::string(name_) + ": " + error.what());
  }
}

Distribution::Distribution(const Communicator& comm, Index rows, Index cols, const Layout& layout,
                           const char* name) {
  const GatheredLayouts layouts(comm, rows, cols, layout, name);
  comm.agree([&] { *this = layouts.distribution(); });
}

Distribution::Distribution(Index rows, Index cols, std::span<const Layout> layouts, int own_rank)
    : rows_(rows), cols_(cols), rank_(own_rank) {
  const Layout& layout = layouts[own_rank];
  require(rows_ >= 0 && cols_ >= 0, "its size is negative");
  const int ranks = static_cast<int>(layouts.size());
  tables_ = std::make_shared<Tables>();
  tables_->rows = whole_axis(rows_);
  tables_->cols = whole_axis(cols_);
  tables_->places.assign(ranks, GridPlace{0, 0});
  if (std::holds_alternative<Replicated>(layout)) {
    replicated_ = true;
  } else if (const auto* single = std::get_if<OnRank>(&layout)) {
    require(single->rank >= 0 && single->rank < ranks, "its rank is not in the communicator");
    tables_->places.assign(ranks, GridPlace{});
    tables_->places[single->rank] = {0, 0};
  } else if (std::holds_alternative<BlockRows>(layout)) {
    tables_->rows = blocked_axis(
        rows_, layouts, [](const Layout& of) { return std::get<BlockRows>(of).local_rows; });
    for (int rank = 0; rank < ranks; ++rank) tables_->places[rank].row = rank;
  } else if (std::holds_alternative<BlockColumns>(layout)) {
    tables_->cols = blocked_axis(
        cols_, layouts, [](const Layout& of) { return std::get<BlockColumns>(of).local_cols; });
    for (int rank = 0; rank < ranks; ++rank) tables_->places[rank].col = rank;
  } else {
    tables_->rows = cyclic_axis(rows_, std::get<BlockCyclic>(layout).rows, layouts.size());
    tables_->cols = cyclic_axis(cols_, std::get<BlockCyclic>(layout).cols, layouts.size());
    place_on_grid(layouts);
  }
}

void Distribution::place_on_grid(std::span<const Layout> layouts) {
  const char* const complaint = "each place on the grid must be taken by exactly one rank";
  const std::size_t grid_size = tables_->rows.size() * tables_->cols.size();
  require(grid_size <= layouts.size(), "the grid does not fit the communicator");
  std::vector<int> takers(grid_size);
  for (std::size_t rank = 0; rank < layouts.size(); ++rank) {
    const auto& [rows, cols] = std::get<BlockCyclic>(layouts[rank]);
    tables_->places[rank] = {};
    if (rows.coordinate < 0 || cols.coordinate < 0) continue;
    require(rows.coordinate < rows.processes && cols.coordinate < cols.processes, complaint);
    tables_->places[rank] = {rows.coordinate, cols.coordinate};
    ++takers[rows.coordinate * tables_->cols.size() + cols.coordinate];
  }
  require(std::all_of(takers.begin(), takers.end(), [](int count) { return count == 1; }),
          complaint);
}

bool Distribution::holds_nothing(int rank) const {
  if (!tables_) return true;
  const GridPlace& place = tables_->places[rank];
  return place.row < 0 || tables_->rows[place.row].empty() || tables_->cols[place.col].empty();
}

IndexRanges Distribution::rows_of(int rank) const {
  if (holds_nothing(rank)) return {};
  return tables_->rows[tables_->places[rank].row];
}

IndexRanges Distribution::cols_of(int rank) const {
  if (holds_nothing(rank)) return {};
  return tables_->cols[tables_->places[rank].col];
}

Index Distribution::local_rows() const { return storage_extent(my_rows()); }
Index Distribution::local_cols() const { return storage_extent(my_cols()); }

Index Distribution::row_period() const { return period_of(tables_->rows); }
Index Distribution::col_period() const { return period_of(tables_->cols); }

Distribution Distribution::with_own_tables() const {
  Distribution copy = *this;
  copy.tables_ = std::make_shared<Tables>(*tables_);
  return copy;
}

Distribution Distribution::block(Index row, Index col, Index rows, Index cols) const {
  PHSEIN_ASSERT(row >= 0 && row + rows <= rows_ && col >= 0 && col + cols <= cols_);
  Distribution result = with_own_tables();
  result.rows_ = rows;
  result.cols_ = cols;
  keep_range(result.tables_->rows, row, rows);
  keep_range(result.tables_->cols, col, cols);
  return result;
}

Distribution Distribution::renumbered(std::span<const Index> rows,
                                      std::span<const Index> cols) const {
  Distribution result = with_own_tables();
  for (std::vector<IndexRange>& ranges : result.tables_->rows) renumber(ranges, rows);
  for (std::vector<IndexRange>& ranges : result.tables_->cols) renumber(ranges, cols);
  return result;
}

BlockCyclic grid_layout(const Communicator& comm, int grid_rows, int grid_cols, Index block) {
  const bool on_grid = comm.rank() < grid_rows * grid_cols;
  return {{block, grid_rows, on_grid ? comm.rank() / grid_cols : -1},
          {block, grid_cols, on_grid ? comm.rank() % grid_cols : -1}};
}

BlockCyclic full_grid_layout(int rank, int ranks, Index block) {
  int rows = static_cast<int>(std::sqrt(ranks));
  while (ranks % rows != 0) --rows;
  const int cols = ranks / rows;
  return {{block, rows, rank / cols}, {block, cols, rank % cols}};
}

bool Distribution::matches(const Distribution& other) const {
  for (int rank = 0; rank < static_cast<int>(tables_->places.size()); ++rank) {
    if (!std::ranges::equal(rows_of(rank), other.rows_of(rank))) return false;
    if (!std::ranges::equal(cols_of(rank), other.cols_of(rank))) return false;
  }
  return true;
}

}  // namespace phsein::detail
