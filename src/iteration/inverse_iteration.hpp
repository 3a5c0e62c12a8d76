// Inverse iteration for many eigenvalues at once: the paper's HSRQ3IN.
#pragma once

#include "iteration/clusters.hpp"
#include "iteration/sides.hpp"
#include "phsein/layout.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

/// The systems that these eigenvalues of a matrix of S lead to.
template <class S>
SystemCounts count_kinds(std::span<const Complex> eigenvalues) {
  const Index count = std::ssize(eigenvalues);
  const Index complex = is_complex<S> ? count : column_count(eigenvalues) - count;
  return {count - complex, complex};
}

/// Rejects what is wrong with these arguments in any layout.
void check_eigenvalue_arguments(Side side, Index n, std::span<const Complex> eigenvalues,
                                const EigenvectorOptions& options);

/// Finds the vectors of one rank's share of the eigenvalues of a call.
/// docs/algorithm.md describes the steps.
class InverseIteration {
 public:
  /// Local. Allocates all that `run` needs. The arguments must outlive this object.
  InverseIteration(const Communicator& comm, Sweeper& sweeper, std::span<const Complex> eigenvalues,
                   std::span<const Standing> standings, const Share& share,
                   const EigenvectorOptions& options);

  /// Computes this rank's vectors of `one_side` into the columns of `vectors`, with a report for
  /// each. `side` is what the whole call computes. It is collective if the sweeper is.
  template <class S>
  void run(Side one_side, Side side, MatrixView<S> vectors, std::span<VectorReport> reports) {
    const auto own = eigenvalues_.subspan(first_, iterates_.size());
    for_each_packed<S>(
        own, [&](Index l, Index column) { reset(l, packed_vector(vectors, column, own[l])); });
    iterate_all(one_side, side, reports);
  }

 private:
  struct Iterate : System {
    Index index = 0;        ///< The eigenvalue's index among all those of the call.
    double start_norm = 0;  ///< The norm of the right-hand side of the next solve.
    double residual = 0;    ///< It refers to the scaled H.
    int solves = 0;
  };

  void reset(Index l, VectorRef<double> x);
  void iterate_all(Side one_side, Side side, std::span<VectorReport> reports);
  double try_short_starts(double from, double to);
  DiagonalBlock block_of(const Iterate& iterate, int round) const;
  void start(Iterate& iterate, int round, bool is_short = false) const;
  void restrict_to_block(Iterate& iterate) const;
  void measure(Iterate& iterate) const;
  double refinement_threshold(const Iterate& iterate) const;
  void solve_and_measure(Op op, ProgressSpan span);
  void refine(Op op, double progress);
  template <class Keep>
  bool keep_pending(Keep keep);
  template <class Body>
  void for_each_pending(Body body);

  const Communicator alone_;
  const Communicator& team_;  ///< The ranks that must sweep together with this one.
  Sweeper& sweeper_;
  const MatrixSummary& summary_;
  const EigenvectorOptions& options_;
  std::span<const Complex> eigenvalues_;
  std::span<const Standing> standings_;
  Index first_;
  double acceptable_residual_;
  std::vector<Iterate> iterates_;
  std::vector<System*> pending_;  ///< The iterates that are not good enough yet.
};

}  // namespace phsein::detail
