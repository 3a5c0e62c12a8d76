// Selected eigenvalues, their vectors, and what is known about them.
#pragma once

#include <optional>

#include "driver/vector_block.hpp"
#include "iteration/inverse_iteration.hpp"

namespace phsein::detail {

/// Figures for the error of one eigenvalue, on the caller's scale.
struct ErrorFigures {
  ErrorSample of_solves = {};
  /// The least estimate among the samples of its large cluster, until it has a single vector.
  std::optional<double> sampled = {};
  double backward = 0;                  ///< |y^H r| + eps |y|^H (|A| + |lambda| |B|) |x|.
  double first_order = HUGE_VAL;        ///< backward / |y^H B x|.
  std::optional<double> estimate = {};  ///< That, cut to where first-order theory holds.
  double cluster_radius = 0;
  double between_reductions = 0;  ///< How far the second one has moved the eigenvalue.
  double after_newton = HUGE_VAL;

  /// The best figure that there is.
  double value() const {
    const double own = estimate.value_or(sampled.value_or(of_solves.rough_error));
    return std::min(std::max({own, cluster_radius, between_reductions}), after_newton);
  }
};

/// What is known about one selected eigenvalue.
struct Finding {
  Index position = 0;  ///< In the spectrum.
  double gap = 0;      ///< To the nearest other eigenvalue.
  ErrorFigures errors = {};
  BySide<VectorReport> reports = {};
  BySide<double> residual_units = {HUGE_VAL, HUGE_VAL};  ///< ||r|| / (n eps ||A||_1).
  Index basis = -1;  ///< If its vectors belong to a basis, the index of that one's first member.
  // These need both sides, and refer to the scales of Operands.
  double projected_residual = 0;  ///< |y^H r|.
  double cosine = 0;              ///< |y^H B x|.
  double projector_norm = 0;      ///< Of its basis, or 0.
};

/// Everything but the vectors is the same on every rank, except while the ranks change their own
/// values and findings before a call of `publish`. Functions that take the ranks are collective.
template <class S>
struct Eigenpairs {
  Index n = 0;
  Side side = Side::right;
  std::vector<Complex> values = {};  ///< For a real matrix, one member of each pair.
  std::vector<Finding> findings = {};
  std::vector<Index> origins = {};  ///< For a part, the index of each value in the whole.
  Share share = {};                 ///< Its `first` and `count` say whose vectors this rank holds.
  BySide<VectorBlock<S>> vectors = {};

  /// Deals these eigenvalues out evenly. They have no vectors yet.
  static Eigenpairs at(const Communicator& comm, Index n, Side side,
                       std::span<const Complex> spectrum, std::span<const Index> positions);
  /// Gives zero vectors to each side that has none.
  void allocate(const Communicator& comm);
  /// Gives all ranks the values and findings of each rank's share.
  void publish(const Communicator& comm);

  Index count() const { return std::ssize(values); }
  Side first_side() const { return each_of(side).front(); }
  double worst_residual(Index l) const {
    return std::max(findings[l].residual_units[first_side()],
                    findings[l].residual_units[each_of(side).back()]);
  }
  bool has_vectors(Index l) const { return is_finite(worst_residual(l)); }
  bool has_converged(Index l) const { return worst_residual(l) <= tolerances.acceptable_units; }

  /// A copy of the pairs for which test(index) holds. Each stays on its rank. Vectors that are
  /// missing here are zero.
  template <class Test>
  Eigenpairs part(const Communicator& comm, Side sides, Test test) const {
    return copy_of(comm, sides, chosen(comm, test));
  }
  /// For a part. Leaves out the pairs for which test(index) fails.
  template <class Test>
  void keep_only(const Communicator& comm, Test test) {
    const std::vector<char> flags = chosen(comm, test);
    if (std::ranges::count(flags, 0) == 0) return;
    Eigenpairs rest = copy_of(comm, side, flags);
    for (Index& origin : rest.origins) origin = origins[origin];
    *this = std::move(rest);
  }
  /// Takes back the pairs of a part.
  void take(const Communicator& comm, Eigenpairs&& part);

 private:
  /// Rank 0 decides, since ranks of different kinds might round differently.
  template <class Test>
  std::vector<char> chosen(const Communicator& comm, Test test) const {
    std::vector<char> flags = comm.zeros<char>(count());
    for (Index l = 0; comm.rank() == 0 && l < count(); ++l) flags[l] = test(l) ? 1 : 0;
    comm.broadcast(std::span(flags), 0);
    return flags;
  }
  Eigenpairs copy_of(const Communicator& comm, Side sides, std::span<const char> flags) const;
};

}  // namespace phsein::detail
