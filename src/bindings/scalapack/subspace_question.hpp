// The arguments that both calls for an invariant subspace have in common.
#pragma once

#include "bindings/scalapack/question.hpp"
#include "phsein/scalapack.h"

namespace phsein::detail {

/// The arguments from WR or W on. Z follows T, and MM follows Z.
template <class S>
struct SubspaceArguments {
  VectorRef<double> w;
  MatrixArgument<S> t;
  MatrixArgument<S> z;
  int mm;
  int& m;
  int options;
  int* flags;
};

/// As ScalapackQuestion.
template <class S>
class ScalapackSubspaceQuestion {
 public:
  ScalapackSubspaceQuestion(ScalapackCall& call, const char* side, int side_position,
                            const WhichArguments& which, int n, Index eigenvalues,
                            const SubspaceArguments<S>& outputs)
      : call_(call),
        outputs_(outputs),
        side_(side_of(side).value_or(Side::both)),
        selection_(call, which, eigenvalues,
                   {outputs.mm, outputs.m, outputs.z.place.position + 4}) {
    call.check(side_ != Side::both, side_position);
    call.check_same_value(side_, side_position);
    call.agree();
    const int columns = selection_.check_room(n);
    const int options_position = outputs.z.place.position + 6;
    call.check(outputs.options == 0 || route() != SchurRoute::automatic, options_position);
    call.check_same_value(outputs.options, options_position);
    if (selection_.has_outputs()) {
      t_ = call.view(outputs.t, columns, columns);
      z_ = call.view(outputs.z, n, columns);
    }
    call.agree();
  }

  bool answers_query(int n) const { return selection_.answers_query(n); }

  int answer(const Eigenproblem<S>& problem) const {
    const Communicator& comm = call_.comm();
    if (!selection_.check_count(problem)) return 0;
    const DistributedMatrix<S> t = resolve(comm, t_, "T");
    const DistributedMatrix<S> z = resolve(comm, z_, "Z");
    const EigOptions options{.schur_route = route()};
    Call call(comm, options);
    const SchurSolution<S> solution = problem.schur(call, side_, selection_.get(), z.cols());
    const SchurResult& result = solution.result;
    outputs_.m = static_cast<int>(result.values.size());
    std::optional<Redistributor> mover;
    comm.agree([&] { mover.emplace(comm, z.rows(), z.cols(), sizeof(S)); });
    mover->copy(solution.t, t, t.data);
    mover->copy(solution.z, z, z.data);
    copy_values(result.values, outputs_.w);
    for (int j = 0; j < outputs_.m; ++j) {
      outputs_.flags[j] = (result.is_cut[j] ? PHSEIN_CUT_CLUSTER : 0) |
                          (result.ill_conditioned[j] ? PHSEIN_ILL_CONDITIONED : 0);
    }
    return static_cast<int>(std::count(result.is_cut.begin(), result.is_cut.end(), true));
  }

 private:
  SchurRoute route() const {
    return outputs_.options == PHSEIN_BY_VECTORS ? SchurRoute::vectors
           : outputs_.options == PHSEIN_BY_QR    ? SchurRoute::qr
                                                 : SchurRoute::automatic;
  }

  ScalapackCall& call_;
  const SubspaceArguments<S>& outputs_;
  Side side_;
  ScalapackSelection<S> selection_;
  DistributedView<S> t_;
  DistributedView<S> z_;
};

}  // namespace phsein::detail
