// Turning eigenpairs into what callers get.
#pragma once

#include "driver/vector_block.hpp"
#include "iteration/clusters.hpp"
#include "iteration/sides.hpp"
#include "phsein/eig.hpp"

namespace phsein::detail {

/// The result of one question, and its vectors as the ranks have computed them.
template <class S>
struct Solution {
  EigResult result;
  BySide<VectorBlock<S>> vectors = {};
  double mean_condition = 0;  ///< Of the ErrorSamples. A member of a basis counts as 0.
};

/// Local. The result has an entry for each of its values, of which a complex one of a real matrix
/// stands for its pair. This lists both members.
template <class S>
void complete_pairs(EigResult& result) {
  const std::vector<Complex> selected = result.values;
  std::vector<Index> columns;
  for_each_packed<S>(selected, [&](Index /*l*/, Index column) { columns.push_back(column); });
  std::vector<Index> listed(selected.size());
  for (const Cluster& cluster : result.report.clusters) {
    if (cluster.first >= 0) ++listed[cluster.first];
  }
  const auto repeat = [&](auto& list) {
    const auto once = list;
    list.clear();
    for (std::size_t l = 0; l < once.size(); ++l)
      list.insert(list.end(), columns_of<S>(selected[l]), once[l]);
  };
  std::apply([&](auto&... lists) { (repeat(lists), ...); },
             std::tie(result.values, result.report.right, result.report.left,
                      result.report.clusters, result.condition_numbers, result.error_estimates,
                      result.ill_conditioned, result.dual));
  for_each_packed<S>(selected, [&](Index l, Index column) {
    if (is_pair<S>(selected[l])) result.values[column + 1] = std::conj(selected[l]);
    for (Index member = 0; member < columns_of<S>(selected[l]) && !result.report.clusters.empty();
         ++member) {
      Cluster& cluster = result.report.clusters[column + member];
      if (cluster.first < 0) continue;
      const bool has_twin =
          lies_off_the_axis(cluster, selected[cluster.first], listed[cluster.first]);
      cluster.first = columns[cluster.first] + (has_twin ? member : 0);
    }
  });
}

/// Collective. Checks that the caller's views have room for so many columns.
template <class S>
BySide<DistributedMatrix<S>> resolve_outputs(const Communicator& comm, std::span<const Side> sides,
                                             const BySide<DistributedView<S>>& vectors, Index n,
                                             Index columns) {
  BySide<DistributedMatrix<S>> outputs;
  for (const Side side : sides) {
    outputs[side] = resolve(comm, vectors[side], vectors_name(side));
    check_shape(vectors[side].rows, vectors[side].cols, n, columns, vectors_name(side));
  }
  return outputs;
}

/// Collective.
template <class S>
void deliver(const Communicator& comm, const BySide<VectorBlock<S>>& vectors,
             std::span<const Side> sides, const BySide<DistributedMatrix<S>>& outputs,
             int threads = 1) {
  if (sides.empty()) return;
  std::optional<Redistributor> mover;
  const OwnedMatrix<S>& first = vectors[sides.front()].matrix;
  comm.agree([&] { mover.emplace(comm, first.rows(), first.cols(), sizeof(S), threads); });
  for (const Side side : sides)
    mover->copy(vectors[side].matrix, outputs[side], outputs[side].data);
}

}  // namespace phsein::detail
