#include "tools/bench/outcome.hpp"

#include "base/sum_of_squares.hpp"
#include "base/tolerances.hpp"
#include "distributed/share.hpp"
#include "driver/verify/matrix_products.hpp"

namespace phsein::bench {

using namespace detail;

template <class S>
void check_outcome(const Communicator& comm, const Problem<S>& problem, Outcome<S>& outcome,
                   Row& row) {
  comm.broadcast(std::span(outcome.exponents), 0);
  const ShouldStop never;
  StopRequest stop(comm, never);
  const Side side = row.side == "left" ? Side::left : Side::right;
  const VectorBlock<S> vectors(comm, problem.order(), outcome.values,
                               share_of_eigenvalues<S>(outcome.values, comm.rank(), comm.size()));
  redistribute(comm, outcome.vectors, vectors.matrix);
  double worst = 0;
  const auto check = [&](const Multiplied& vector) {
    const Index l = vector.index;
    const Complex value = side == Side::right ? outcome.values[l] : std::conj(outcome.values[l]);
    const double b =
        outcome.exponents.empty() ? 0 : times_power_of_two(1.0, outcome.exponents[l].exponent);
    const VectorRef<const double> x = vectors[l];
    SumOfSquares residual;
    SumOfSquares length;
    for (Index i = 0; i < problem.order(); ++i) {
      residual.add(vector.product[i] - times(value, x[i]) - b);
      length.add(x[i]);
    }
    const double relative = residual.root() / length.root();
    worst = is_finite(relative) && is_finite(length.root()) ? std::max(worst, relative) : HUGE_VAL;
  };
  MatrixProducts<S>(comm, stop, problem.matrix().as_const(), 0, 1)
      .for_each(Product::plain, side, vectors, 1, check);
  for (const VectorReport& report : outcome.reports) {
    if (report.solves > 1) ++row.refined;
    if (!report.converged) worst = HUGE_VAL;
  }
  comm.max(std::span(&worst, 1));
  row.residual = worst / residual_unit(problem.order(), problem.norm());
}

template void check_outcome(const Communicator&, const Problem<double>&, Outcome<double>&, Row&);
template void check_outcome(const Communicator&, const Problem<Complex>&, Outcome<Complex>&, Row&);

}  // namespace phsein::bench
