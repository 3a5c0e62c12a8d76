// What stands behind the public class Reduction.
#pragma once

#include "driver/eigenproblem.hpp"
#include "phsein/reduction.hpp"

namespace phsein::detail {

template <class S>
struct ReductionState {
  /// Collective. Reduces A, and keeps a duplicate of the ranks.
  static std::unique_ptr<ReductionState> make(const Communicator& ranks, const Views<S>& views,
                                              const EigOptions& options) {
    Eigenproblem<S> reduced(ranks, views, options);
    Call call(ranks, options);
    reduced.prepare(call);
    Communicator own = ranks.duplicate();
    std::unique_ptr<ReductionState> state;
    ranks.agree([&] {
      state.reset(new ReductionState{std::move(own), views.a.layout, std::move(reduced)});
    });
    return state;
  }

  Communicator comm;
  Layout layout;  ///< That of A.
  Eigenproblem<S> problem;
};

}  // namespace phsein::detail
