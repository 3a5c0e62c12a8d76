// Inverse iteration for many eigenvalues at once: the paper's HSRQ3IN.
#pragma once

#include "iteration/clusters.hpp"
#include "iteration/sides.hpp"
#include "matrix/stop_request.hpp"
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

/// What two solves tell about the error of an eigenvalue, at no cost.
struct ErrorSample {
  /// Its distance from the eigenvalue of H as the solver's rounding errors have changed it.
  double drift = 0;
  double rough_error = 0;  ///< max(drift, condition eps ||H||).
  double condition = 0;    ///< Its condition number, times the modulus of a random N(0, 1).
};

/// Finds the vectors of one rank's share of the eigenvalues of a call.
/// docs/algorithm.md describes the steps.
class InverseIteration {
 public:
  /// Local. Allocates all that `run` needs. The arguments must outlive this object.
  InverseIteration(const Communicator& comm, Sweeper& sweeper, std::span<const Complex> eigenvalues,
                   std::span<const double> gaps, const Share& share,
                   const EigenvectorOptions& options);

  /// Collective. The errors of all eigenvalues, as far as H alone can tell. It may take solves of
  /// the kind that `side` needs, but writes none of the caller's vectors.
  template <class S>
  std::vector<double> errors_from_h_alone(StopRequest& stop, Side side);

  /// Computes this rank's vectors of `one_side` into the columns of `vectors`, with a report for
  /// each. `side` is what the whole call computes. It is collective if the sweeper is.
  template <class S>
  void run(Side one_side, Side side, MatrixView<S> vectors, std::span<VectorReport> reports) {
    const auto own = eigenvalues_.subspan(first_, iterates_.size());
    for_each_packed<S>(
        own, [&](Index l, Index column) { reset(l, packed_vector(vectors, column, own[l])); });
    iterate_all(one_side, side, reports);
  }

  /// For one of this rank's eigenvalues, from the last run. It needs the option `second_solve`.
  ErrorSample sample(Index own) const;

 private:
  struct Iterate : System {
    Index index = 0;        ///< The eigenvalue's index among all those of the call.
    double start_norm = 0;  ///< The norm of the right-hand side of the next solve.
    bool solves_twice = false;
    int solves = 0;
    // These refer to the scaled H.
    double rounding = 0;  ///< That is eps times the norm of its block.
    double residual = 0;
    double block_residual = 0;  ///< Within its block alone. It may be below the rounding errors.
    ErrorSample sample;
  };

  void reset(Index l, VectorRef<double> x);
  void iterate_all(Side one_side, Side side, std::span<VectorReport> reports);
  void iterate_kind(Op op, bool twice, ProgressSpan span);
  double try_short_starts(bool twice, double from, double to);
  double scaled_gap(const Iterate& iterate) const;
  double unit_of(const Iterate& iterate) const;
  bool is_low_and_close(const Iterate& iterate) const;
  DiagonalBlock block_of(const Iterate& iterate, int round) const;
  void start(Iterate& iterate, int round, bool is_short = false) const;
  void restrict_to_block(Iterate& iterate) const;
  void measure(Iterate& iterate) const;
  double refinement_threshold(const Iterate& iterate) const;
  void solve_and_measure(Op op, ProgressSpan span);
  void solve_again(Op op, ProgressSpan span);
  void refine(Op op, double progress);
  template <class Test>
  void set_pending(Test test);
  template <class Keep>
  bool keep_pending(Keep keep);
  template <class Body>
  void for_each_pending(Body body);

  const Communicator& comm_;
  const Communicator alone_;
  const Communicator& team_;  ///< The ranks that must sweep together with this one.
  Sweeper& sweeper_;
  const MatrixSummary& summary_;
  const EigenvectorOptions& options_;
  std::span<const Complex> eigenvalues_;
  std::span<const double> gaps_;
  Index first_;
  double acceptable_residual_;
  std::vector<Iterate> iterates_;
  std::vector<System*> pending_;  ///< The iterates that are not good enough yet.
};

}  // namespace phsein::detail
