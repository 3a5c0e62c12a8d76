// The things that the benchmark times.
#pragma once

#include "tools/bench/problems.hpp"

namespace phsein::bench {

/// One row of the results, and how to get it.
struct Method {
  Row row;
  bool on_all_ranks = false;  ///< Otherwise rank 0 runs it alone.
  std::function<void(Profile*)> run;
  /// Collective. Checks the result of the last run, and notes that in the row.
  std::function<void(Row&)> check = {};
};

/// Collective. Our solver for each side and layout, and the peers that apply to the problem.
/// The arguments must outlive the methods.
template <class S>
std::vector<Method> methods_for(const detail::Communicator& comm, Problem<S>& problem,
                                const Settings& settings);

/// The part of methods_for that serves a general matrix.
template <class S>
std::vector<Method> driver_methods(const detail::Communicator& comm, Problem<S>& problem,
                                   const Settings& settings);

/// The part of that for invariant subspaces.
template <class S>
std::vector<Method> subspace_methods(const detail::Communicator& comm, Problem<S>& problem,
                                     const Settings& settings);

}  // namespace phsein::bench
