// How much of everything a rank needs in a stationary sweep.
#pragma once

#include "distributed/stationary/holder.hpp"
#include "distributed/stationary/relay_rounds.hpp"
#include "distributed/stationary/shape.hpp"

namespace phsein::detail {

template <class S>
const Kernels<S>& kernels_with_lanes(Index lanes) {
  const auto sets = available_instruction_sets();
  const auto found = std::find_if(sets.begin(), sets.end(), [&](const InstructionSet* set) {
    return set->real.lanes == lanes;
  });
  return (*found)->template kernels<S>();
}

template <class S>
struct StationarySizes {
  /// Local. `counts` are the systems of this rank.
  StationarySizes(const Distribution& distribution, int rank, const StationaryShape& shape,
                  SystemCounts counts, int threads, const Options& options)
      : kernels(kernels_with_lanes<S>(shape.lanes)),
        own_columns(std::min(counts.columns(), shape.columns_per_rank)) {
    for (const Op op : {Op::plain, Op::adjoint}) {
      cover(SweptGrid(distribution, shape.ranks, op), rank, shape, op);
    }
    // One batch for each thread, since a thread solves the diagonal tile of a whole batch.
    const SystemCounts in_flight{std::min(counts.real, own_columns),
                                 std::min(counts.complex, own_columns / 2)};
    const Index lanes = selected_kernels<S>().lanes;
    const Index batch = divided_up(in_flight.planes(lanes), threads) * lanes;
    plan = make_plan(shape.tiling.plain, in_flight, threads, true,
                     {.batch = options.batch > 0 ? options.batch : batch});
    plan.adjoint_tiling = shape.tiling.adjoint;
    plan.most_columns = own_columns;
    plan.schedule_bytes =
        sizeof(double) * (holder_words + mail.incoming + mail.relayed + mail.owned);
  }

  const Kernels<S>& kernels;
  Index own_columns;
  ByOp<Index> strips{};
  ByOp<typename Holder<S>::Extent> extent;
  Index holder_words = 0;     ///< The holders of both directions use the same storage.
  Index asked_for_words = 0;  ///< The part of it that the call is sure to use.
  Mail::Words mail;
  Plan plan;  ///< Its bytes leave out the buffers for tiles of H.

 private:
  void cover(const SweptGrid& grid, int rank, const StationaryShape& shape, Op op) {
    const Tiling& tiling = shape.tiling[op];
    strips[op] =
        Teams(shape.ranks, grid.rows(), grid.cols(), shape.lanes).most_strips(shape.columns(op));
    extent[op] = {grid, grid.place_of(rank), tiling, kernels.slab_unit};
    const Index words = extent[op].words(strips[op], shape.lanes);
    holder_words = std::max(holder_words, words);
    if (shape.is_asked_for[op]) asked_for_words = std::max(asked_for_words, words);

    // A team has at most this many columns, however the owners are shared out.
    const Index teams = Teams::most_teams(grid.rows(), grid.cols());
    const Index team_columns =
        std::max(divided_up(shape.owners(op), teams) * shape.columns_per_rank,
                 Teams::most_columns_of_few(shape.columns_per_rank, shape.lanes));
    const auto row_words = [&](int relays) {
      return 2 * std::min(divided_up(teams, relays) * rounded_up(team_columns, shape.lanes),
                          strips[op] * shape.lanes);
    };
    const Index sums = extent[op].rows * row_words(grid.cols());
    const Index coefficients = (segment_header_rows + extent[op].depth) * row_words(grid.rows());
    mail.incoming = std::max(mail.incoming, (grid.cols() - 1) * sums);
    mail.relayed = std::max({mail.relayed, sums, coefficients});
    mail.owned =
        std::max(mail.owned, (tiling.size + segment_header_rows * grid.cols()) * 2 * own_columns);
  }
};

}  // namespace phsein::detail
