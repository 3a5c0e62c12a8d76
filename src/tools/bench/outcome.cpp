#include "tools/bench/outcome.hpp"

#include "base/residual_bound.hpp"
#include "base/vector_ref.hpp"
#include "driver/residuals.hpp"

namespace phsein::bench {

using namespace detail;

template <class S>
void check_outcome(const Communicator& comm, const Problem<S>& problem, Outcome<S>& outcome,
                   Row& row) {
  comm.broadcast(std::span(outcome.exponents), 0);
  std::vector<double> offsets;
  offsets.reserve(outcome.exponents.size());
  for (const ShiftReport& report : outcome.exponents) {
    offsets.push_back(times_power_of_two(1.0, report.exponent));
  }
  std::vector<double> squares(outcome.vectors.cols());
  outcome.vectors.for_each_entry([&](Index, Index j, S x) { squares[j] += squared_modulus(x); });
  comm.sum(squares);
  const ShouldStop never;
  StopRequest stop(comm, never);
  const std::vector<double> norms = ResidualCheck<S>(comm, stop, problem.matrix().as_const(), 0)
                                        .norms(row.side == "left" ? Side::left : Side::right,
                                               outcome.values, outcome.vectors.as_const(), offsets);
  double worst = 0;
  for_each_packed<S>(outcome.values, [&](Index l, Index column) {
    const double length =
        squares[column] + (is_pair<S>(outcome.values[l]) ? squares[column + 1] : 0);
    const double relative = norms[l] / std::sqrt(length);
    worst = is_finite(relative) && is_finite(length) ? std::max(worst, relative) : HUGE_VAL;
  });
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
