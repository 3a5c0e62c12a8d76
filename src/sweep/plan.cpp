#include "sweep/plan.hpp"

#include "base/tuning.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {

Index Plan::batch_words() const {
  const Index tiles = std::max(plain_tiling.count(), adjoint_tiling.count());
  const Index lane_words = (lane_row_count + tile_row_count * tiles) * batch_width;
  return plain_tiling.n * row_step(batch_width) + rounded_up(lane_words, 8);
}

Index Plan::scratch_words() const {
  return rounded_up(scratch_planes * lanes * std::max(plain_tiling.size, adjoint_tiling.size), 8);
}

std::size_t Plan::bytes() const {
  return (batches * batch_words() + threads * scratch_words()) * sizeof(double) +
         batches * batch_width * sizeof(ColumnLink) + schedule_bytes;
}

Tiling choose_tiling(Index n, const Options& options) {
  return {n, std::clamp<Index>(options.tile > 0 ? options.tile : tuning.sweep.tile, 1,
                               std::max<Index>(n, 1))};
}

Plan make_plan(const Tiling& tiling, SystemCounts counts, int threads, bool one_group,
               const Options& options) {
  const Index lanes = selected_kernels<double>().lanes;
  const Index planes = std::max<Index>(counts.planes(lanes), 1);
  const Index least_planes = counts.complex > 0 ? 2 : 1;
  const Index wanted = options.batch > 0
                           ? std::min(options.batch, planes * lanes)
                           : std::clamp(divided_up(planes, threads) * lanes,
                                        tuning.sweep.narrowest_batch, tuning.sweep.widest_batch);
  Plan plan{tiling, tiling, lanes, threads};
  // Splits the planes into equal batches of about `most_planes`. A complex strip has two planes,
  // which must stay together, so the width is rounded up to a multiple of `least_planes`.
  const auto choose_batches = [&](Index most_planes) {
    const Index share = divided_up(planes, divided_up(planes, most_planes));
    const Index batch_planes = rounded_up(share, least_planes);
    // An odd number of real planes leaves one plane of some batch that no complex strip can use.
    const Index spare = counts.real > 0 && counts.complex > 0 && batch_planes < planes ? 1 : 0;
    const Index all = divided_up(planes + spare, batch_planes);
    plan.batch_width = batch_planes * lanes;
    plan.batches = one_group ? all : std::min<Index>(all, threads);
  };
  Index most_planes = divided_up(wanted, lanes);
  choose_batches(most_planes);
  // To meet the limit, drop batches before making them narrower: narrow products are slower.
  while (options.workspace_limit > 0 && plan.bytes() > options.workspace_limit) {
    if (plan.batches > 1) {
      --plan.batches;
    } else if (most_planes > least_planes) {
      choose_batches(--most_planes);
      plan.batches = 1;
    } else {
      break;
    }
  }
  return plan;
}

void check_workspace_limit(std::size_t bytes, const Options& options) {
  if (options.workspace_limit == 0 || bytes <= options.workspace_limit) return;
  throw Error(ErrorKind::out_of_memory,
              "options.workspace_limit is " + std::to_string(options.workspace_limit) +
                  " bytes, but this call needs at least " + std::to_string(bytes));
}

}  // namespace phsein::detail
