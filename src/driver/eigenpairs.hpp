// Selected eigenvalues, their vectors, and what is known about them.
#pragma once

#include <optional>

#include "distributed/share.hpp"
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
  double after_newton = HUGE_VAL;

  /// The best figure that there is.
  double value() const {
    const double own = estimate.value_or(sampled.value_or(of_solves.rough_error));
    return std::max(cluster_radius, std::min(own, after_newton));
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
                       std::span<const Complex> spectrum, std::span<const Index> positions) {
    const Index count = std::ssize(positions);
    Eigenpairs pairs{n, side,
                     tabulate(comm, count, [&](Index l) { return spectrum[positions[l]]; }),
                     tabulate(comm, count, [&](Index l) { return Finding{positions[l]}; })};
    pairs.share = share_of_eigenvalues<S>(pairs.values, comm.rank(), comm.size());
    return pairs;
  }
  /// Gives zero vectors to each side that has none.
  void allocate(const Communicator& comm) {
    for (const Side one_side : each_of(side)) {
      if (vectors[one_side].offsets.empty()) vectors[one_side] = {comm, n, values, share};
    }
  }
  /// Gives all ranks the values and findings of each rank's share.
  void publish(const Communicator& comm) {
    publish_share(comm, std::span(values), share);
    publish_share(comm, std::span(findings), share);
  }

  /// The spectrum from which they came, with the values as they are now.
  std::vector<Complex> updated(const Communicator& comm, std::span<const Complex> spectrum) const {
    auto all = tabulate(comm, std::ssize(spectrum), [&](Index k) { return spectrum[k]; });
    for (Index l = 0; l < count(); ++l) {
      all[findings[l].position] = values[l];
      if (is_pair<S>(values[l])) all[findings[l].position + 1] = std::conj(values[l]);
    }
    return all;
  }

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
  void take(const Communicator& comm, Eigenpairs&& part) {
    if (part.count() == 0) return;
    for (const Side one_side : each_of(part.side)) {
      if (part.count() == count()) {
        vectors[one_side] = std::move(part.vectors[one_side]);
        continue;
      }
      allocate(comm);
      part.vectors[one_side].for_each_own(1, [&](Index l, VectorRef<double> x) {
        copy_vector(x, vectors[one_side][part.origins[l]], n);
      });
    }
    for (Index l = 0; l < part.count(); ++l) {
      values[part.origins[l]] = part.values[l];
      findings[part.origins[l]] = part.findings[l];
    }
  }

 private:
  /// Rank 0 decides, since ranks of different kinds might round differently.
  template <class Test>
  std::vector<char> chosen(const Communicator& comm, Test test) const {
    std::vector<char> flags = comm.zeros<char>(count());
    for (Index l = 0; comm.rank() == 0 && l < count(); ++l) flags[l] = test(l) ? 1 : 0;
    comm.broadcast(std::span(flags), 0);
    return flags;
  }
  Eigenpairs copy_of(const Communicator& comm, Side sides, std::span<const char> flags) const {
    Eigenpairs copy{n, sides};
    if (std::ranges::count(flags, 1) == 0) return copy;
    comm.agree([&] {
      for (Index l = 0; l < count(); ++l) {
        if (flags[l] == 0) continue;
        copy.values.push_back(values[l]);
        copy.findings.push_back(findings[l]);
        copy.origins.push_back(l);
        if (l < share.first + share.count)
          ++(l < share.first ? copy.share.first : copy.share.count);
      }
    });
    copy.allocate(comm);
    for (const Side one_side : each_of(sides)) {
      if (vectors[one_side].count() == 0) continue;
      copy.vectors[one_side].for_each_own(1, [&](Index l, VectorRef<double> x) {
        copy_vector(vectors[one_side][copy.origins[l]], x, n);
      });
    }
    return copy;
  }
};

}  // namespace phsein::detail
