#include "driver/results.hpp"

#include "iteration/clusters.hpp"

namespace phsein::detail {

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

template void complete_pairs<double>(EigResult&);
template void complete_pairs<Complex>(EigResult&);

}  // namespace phsein::detail
