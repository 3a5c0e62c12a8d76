// Inverse iteration for many eigenvalues at once: the paper's HSRQ3IN.
#pragma once

#include "phsein/eigenvectors.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

inline bool includes(Side side, Side one_side) { return side == Side::both || side == one_side; }

/// For messages.
inline const char* vectors_name(Side one_side) {
  return one_side == Side::right ? "the matrix of right vectors" : "the matrix of left vectors";
}

SystemCounts count_kinds(std::span<const Complex> eigenvalues);

/// Rejects what is wrong with these arguments in any layout.
void check_eigenvalue_arguments(Side side, Index n, std::span<const Complex> eigenvalues,
                                const EigenvectorOptions& options);

/// The eigenvalues [first, first + count) of a call, on one rank.
class InverseIteration {
 public:
  /// Local. Allocates all that `run` needs. The arguments must outlive it.
  InverseIteration(Sweeper& sweeper, std::span<const Complex> eigenvalues, Index first, Index count,
                   const EigenvectorOptions& options);

  /// Computes the vectors of `one_side` into `vectors`, with a report for each. `side` is what the
  /// whole call computes. Collective if the sweeper is.
  void run(Side one_side, Side side, MatrixView<double> vectors, std::span<VectorReport> reports);

 private:
  struct Iterate : System {
    Index index = 0;        ///< Among all eigenvalues of the call.
    double start_norm = 0;  ///< Of the right-hand side of the next solve.
    double residual = 0;    ///< Relative to the scaled matrix.
    int solves = 0;
  };

  void link(MatrixView<double> vectors);
  void start(Iterate& iterate, int attempt) const;
  void restrict_to_block(Iterate& iterate) const;
  void measure(Iterate& iterate) const;
  double refinement_threshold(const Iterate& iterate) const;
  void solve_and_measure(Op op, std::pair<double, double> stretch);
  void refine(Op op, double progress);
  template <class Keep>
  bool keep_pending(Keep keep);
  template <class Body>
  void for_each_pending(Body body);

  Sweeper& sweeper_;
  const MatrixSummary& summary_;
  const EigenvectorOptions& options_;
  std::span<const Complex> eigenvalues_;
  Index first_;
  double acceptable_residual_;
  std::vector<Iterate> iterates_;
  std::vector<System*> pending_;
};

}  // namespace phsein::detail
