// The nodes of a secular equation, with the values of the polynomial there.
#pragma once

#include "reduction/secular/characteristic_polynomial.hpp"
#include "reduction/secular/equation.hpp"

namespace phsein::detail {

enum class Verdict { go_on, done, give_up };

/// All ranks have the nodes, and rank 0 moves them. A node that has not moved keeps its value.
/// Those of a real polynomial are made their own conjugate, and one of each pair is swept.
class Nodes {
 public:
  /// Collective. The arguments must outlive this object.
  Nodes(const SecularContext& context, CharacteristicPolynomial& polynomial,
        std::span<Complex> places);

  Index count() const { return std::ssize(places_); }
  std::span<const Complex> places() const { return places_; }
  double unit() const { return polynomial_.unit(); }
  /// Those of the last call of `weigh`.
  std::span<const Weight> weights() const { return weights_; }

  /// Collective. Sweeps for the nodes that are new, and finds all weights. Returns false if those
  /// would leave no digit.
  bool weigh(ProgressSpan span);

  /// Collective. Runs a step on rank 0, and tells the others its verdict and what it has moved.
  template <class Step>
  Verdict decide(Step step) {
    Verdict verdict = Verdict::give_up;
    comm_.agree([&] {
      if (comm_.rank() == 0) verdict = step();
    });
    comm_.broadcast(std::span(&verdict, 1), 0);
    comm_.broadcast(places_, 0);
    comm_.broadcast(std::span(traits_), 0);
    return verdict;
  }

  // These are for such a step.
  /// Returns false if the node would then lie far beyond any eigenvalue.
  bool move(Index k, Complex offset);
  /// Restores the symmetry after some moves.
  void pair_up();
  Precision precision(Index k) const { return traits_[k].precision; }
  void double_precision(Index k) { traits_[k].precision = Precision::doubled; }

 private:
  struct Traits {
    Index partner = 0;
    Precision precision = Precision::working;
  };

  bool is_swept(Index k) const { return !polynomial_.is_real() || places_[k].imag() >= 0; }
  void make_distinct();
  void sweep_new_nodes(Precision wanted, ProgressSpan span);
  bool is_wild(const Weight& weight) const;
  Verdict spread_wild_nodes();

  const SecularContext& context_;
  const Communicator& comm_;
  CharacteristicPolynomial& polynomial_;
  std::span<Complex> places_;
  std::vector<Traits> traits_;
  std::vector<std::pair<Complex, Precision>> swept_at_;  ///< How each value was taken.
  std::vector<ScaledComplex> values_;
  std::vector<Weight> weights_;
};

}  // namespace phsein::detail
