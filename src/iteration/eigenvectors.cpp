#include "phsein/eigenvectors.hpp"

#include "iteration/inverse_iteration.hpp"
#include "iteration/local_matrix.hpp"
#include "sweep/checks.hpp"
#include "sweep/threads.hpp"

namespace phsein {

Report eigenvectors(Side side, MatrixView<const double> h, std::span<const Complex> eigenvalues,
                    MatrixView<double> right, MatrixView<double> left,
                    const EigenvectorOptions& options) {
  using namespace detail;
  return with_public_errors([&] {
    const Index n = h.rows;
    check_hessenberg(h);
    check_eigenvalue_arguments(side, n, eigenvalues, options);
    const SystemCounts counts = count_kinds(eigenvalues);
    Report report;
    const auto accept = [&](Side one_side, MatrixView<double> vectors, auto& reports) {
      if (!includes(side, one_side)) return;
      check_matrix(vectors, n, counts.columns(), vectors_name(one_side));
      if (options.user_starts) check_finite(vectors, counts.columns(), "the start vectors");
      reports.resize(eigenvalues.size());
    };
    accept(Side::right, right, report.right);
    accept(Side::left, left, report.left);

    const ThreadLease threads(options.solver, counts.flops(n));
    LocalMatrix matrix(h, choose_tiling(n, options.solver), threads.count(),
                       options.solver.profile);
    Sweeper sweeper(matrix.panels, matrix.summary, counts, threads.count(), options.solver);
    InverseIteration iteration(sweeper, eigenvalues, 0, std::ssize(eigenvalues), options);
    if (includes(side, Side::right)) iteration.run(Side::right, side, right, report.right);
    if (includes(side, Side::left)) iteration.run(Side::left, side, left, report.left);
    sweeper.progress().finish();
    return report;
  });
}

}  // namespace phsein
