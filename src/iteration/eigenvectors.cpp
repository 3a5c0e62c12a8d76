#include "phsein/eigenvectors.hpp"

#include "base/checks.hpp"
#include "base/threads.hpp"
#include "iteration/eigenspaces.hpp"
#include "iteration/inverse_iteration.hpp"
#include "iteration/local_sweeper.hpp"

namespace phsein {
namespace {

using namespace detail;

template <class S>
Report local_eigenvectors(Side side, MatrixView<const S> h, std::span<const Complex> eigenvalues,
                          const BySide<MatrixView<S>>& vectors, const EigenvectorOptions& options) {
  const Index n = h.rows;
  check_hessenberg(h);
  check_eigenvalue_arguments(side, n, eigenvalues, options);
  const Index columns = columns_of<S>(eigenvalues);
  Report report;
  for (const Side one_side : each_of(side)) {
    check_matrix(vectors[one_side], n, columns, vectors_name(one_side));
    if (options.user_starts) check_finite(vectors[one_side], columns, "the start vectors");
    reports_of(report, one_side).resize(eigenvalues.size());
  }

  const SystemCounts counts = count_kinds<S>(eigenvalues);
  const ThreadLease threads(options.solver, counts.flops<S>(n));
  LocalSweeper local(h, counts, threads.count(), options.solver);
  const Communicator alone;
  const Share all{0, std::ssize(eigenvalues), 0, columns};
  StopRequest stop(alone, options.solver.should_stop);
  const Neighbours neighbours(alone, !is_complex<S>, eigenvalues, options.spectrum);
  InverseIteration iteration(alone, local.sweeper, eigenvalues, neighbours.gaps(), all, options);
  const std::vector<Standing> standings =
      neighbours.standings(iteration.errors_from_h_alone<S>(stop, side));
  Eigenspaces eigenspaces(alone, stop, local.sweeper, !is_complex<S>, eigenvalues, standings, all,
                          side, options);
  for (const Side one_side : each_of(side)) {
    iteration.run(one_side, side, vectors[one_side], std::span(reports_of(report, one_side)));
  }
  eigenspaces.run(vectors, report);
  local.sweeper.progress().finish();
  return report;
}

}  // namespace

Report eigenvectors(Side side, MatrixView<const double> h, std::span<const Complex> eigenvalues,
                    MatrixView<double> right, MatrixView<double> left,
                    const EigenvectorOptions& options) {
  return with_public_errors([&] {
    return local_eigenvectors<double>(side, h, eigenvalues, {right, left}, options);
  });
}

template <class>
Report eigenvectors(Side side, MatrixView<const Complex> h, std::span<const Complex> eigenvalues,
                    MatrixView<Complex> right, MatrixView<Complex> left,
                    const EigenvectorOptions& options) {
  return with_public_errors([&] {
    return local_eigenvectors<Complex>(side, h, eigenvalues, {right, left}, options);
  });
}

template Report eigenvectors<>(Side, MatrixView<const Complex>, std::span<const Complex>,
                               MatrixView<Complex>, MatrixView<Complex>, const EigenvectorOptions&);

}  // namespace phsein
