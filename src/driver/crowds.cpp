#include "driver/crowds.hpp"

#include "driver/original.hpp"

namespace phsein::detail {
namespace {

bool is_crowded(const Standing& standing) {
  return standing.cluster.size >= tuning.crowds.least_members;
}

/// A few members of each crowd: some that are spread over it, and the one with the nearest
/// neighbour. In a graded matrix that one is among the smallest, and has a tiny error.
std::vector<char> choose_samples(const Communicator& comm, std::span<const Standing> groups,
                                 std::span<const double> gaps) {
  const Index count = std::ssize(groups);
  std::vector<char> is_sample = comm.zeros<char>(count);
  std::vector<Index> seen = comm.zeros<Index>(count);
  std::vector<Index> closest = comm.zeros<Index>(count);
  for (Index l = 0; l < count; ++l) {
    if (!is_crowded(groups[l])) continue;
    const auto [first, size, defective, close] = groups[l].cluster;
    const Index step = std::max(tuning.crowds.least_members, size / tuning.crowds.most_samples);
    if (l == first || gaps[l] < gaps[closest[first]]) closest[first] = l;
    is_sample[l] = seen[first]++ % step == step / 4 ? 1 : 0;
  }
  for (Index l = 0; l < count; ++l) {
    if (is_crowded(groups[l]) && groups[l].cluster.first == l) is_sample[closest[l]] = 1;
  }
  return is_sample;
}

}  // namespace

template <class S>
void examine(Call& call, const ReducedMatrix<S>& reduced, const Operands<S>& operands,
             Eigenpairs<S>& pairs) {
  reduced.iterate(call, pairs, Side::both, false);
  reduced.finish_vectors(call, pairs, Side::both);
  Original<S>(call, operands).estimate_errors(pairs);
}

template <class S>
void defer_crowds(Call& call, const ReducedMatrix<S>& reduced, const Operands<S>& operands,
                  const Neighbours& neighbours, Eigenpairs<S>& pairs) {
  const Communicator& comm = call.comm;
  if (!call.options.eigenspaces || columns_of<S>(pairs.values) < tuning.crowds.least_members)
    return;
  std::vector<double> errors = comm.zeros(pairs.count());
  for (Index l = 0; l < pairs.count(); ++l) {
    errors[l] = reduced.unit_at(pairs.values[l]) / (2 * tolerances.clusters.equal);
  }
  const std::vector<Standing> by_norm = neighbours.standings(errors);
  if (std::ranges::none_of(by_norm, is_crowded)) return;

  const std::vector<char> is_sample = choose_samples(comm, by_norm, neighbours.gaps());
  Eigenpairs<S> samples = pairs.part(comm, Side::both, [&](Index l) { return is_sample[l] != 0; });
  examine(call, reduced, operands, samples);
  std::vector<double> least = comm.zeros(pairs.count());
  std::ranges::fill(least, HUGE_VAL);
  for (Index k = 0; k < samples.count(); ++k) {
    double& of_crowd = least[by_norm[samples.origins[k]].cluster.first];
    of_crowd = std::min(of_crowd, samples.findings[k].error);
  }
  for (Index l = 0; l < pairs.count(); ++l) {
    errors[l] = is_crowded(by_norm[l]) ? least[by_norm[l].cluster.first] : HUGE_VAL;
  }
  const std::vector<Standing> by_samples = neighbours.standings(errors);
  for (Index l = 0; l < pairs.count(); ++l) {
    if (!is_crowded(by_samples[l])) continue;
    pairs.findings[l].is_deferred = true;
    pairs.findings[l].error = errors[l];
    pairs.findings[by_norm[l].cluster.first].is_near_crowd = true;
  }
  for (Index l = 0; l < pairs.count(); ++l) {
    if (!is_crowded(by_norm[l])) continue;
    pairs.findings[l].is_near_crowd = pairs.findings[by_norm[l].cluster.first].is_near_crowd;
  }
}

template decltype(examine<double>) examine<double>;
template decltype(examine<Complex>) examine<Complex>;
template decltype(defer_crowds<double>) defer_crowds<double>;
template decltype(defer_crowds<Complex>) defer_crowds<Complex>;

}  // namespace phsein::detail
