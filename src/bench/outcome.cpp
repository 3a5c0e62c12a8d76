#include "bench/outcome.hpp"

#include <cfloat>

#include "driver/residuals.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

/// Checking all vectors shows each to every rank, which would soon take longer than the solver.
constexpr int most_ranks_for_full_check = 8;

struct Checked {
  std::vector<Complex> values;
  std::vector<double> offsets;
  Spread<double> vectors;
};

Checked vectors_to_check(const Communicator& comm, const Outcome& outcome) {
  const bool all = comm.size() <= most_ranks_for_full_check ||
                   !std::holds_alternative<BlockColumns>(outcome.vectors.layout());
  Checked checked{{}, {}, outcome.vectors.spread()};
  Index own_columns = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    const Share share = share_of(outcome.values, rank, comm.size());
    const Index count = all ? share.count : std::min<Index>(share.count, 2);
    for (Index l = share.first; l < share.first + count; ++l) {
      checked.values.push_back(outcome.values[l]);
      if (outcome.exponents.empty()) continue;
      checked.offsets.push_back(times_power_of_two(1.0, outcome.exponents[l].exponent));
    }
    if (rank == comm.rank()) own_columns = column_count(std::span(checked.values).last(count));
  }
  if (all) return checked;
  checked.vectors.distribution = {comm, outcome.vectors.view().rows, column_count(checked.values),
                                  BlockColumns{own_columns}, "the vectors"};
  return checked;
}

}  // namespace

void check_outcome(const Communicator& comm, const Problem& problem, Outcome& outcome, Row& row) {
  comm.broadcast(std::span(outcome.exponents), 0);
  const auto& [values, offsets, vectors] = vectors_to_check(comm, outcome);
  std::vector<double> squares(vectors.distribution.cols());
  vectors.for_each_entry([&](Index, Index j, double entry) { squares[j] += entry * entry; });
  comm.sum(squares);
  const std::vector<double> norms = residual_norms(comm, problem.spread().as_const(), 0,
                                                   row.side == "left" ? Side::left : Side::right,
                                                   values, vectors.as_const(), offsets);
  double worst = 0;
  for (std::size_t l = 0, j = 0; l < values.size(); ++l) {
    double length = squares[j++];
    if (values[l].imag() != 0) length += squares[j++];
    const double relative = norms[l] / std::sqrt(length);
    worst = is_finite(relative) && is_finite(length) ? std::max(worst, relative) : HUGE_VAL;
  }
  for (const VectorReport& report : outcome.reports) {
    if (report.solves > 1) ++row.refined;
    if (!report.converged) worst = HUGE_VAL;
  }
  comm.max(std::span(&worst, 1));
  row.residual = worst / (static_cast<double>(problem.order()) * DBL_EPSILON * problem.norm());
}

}  // namespace phsein::bench
