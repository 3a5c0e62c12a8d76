// A reduced matrix or pencil, as a value that can be asked any number of questions.
#pragma once

#include "driver/reduced/reduced_core.hpp"
#include "reduction/pencil/split.hpp"

namespace phsein::detail {

/// Collective. Splits a pencil, or throws if it is singular. It is empty if the whole is one core.
template <class S>
std::optional<Split<S>> find_split(Call& call, const Operands<S>& pencil);

/// A single matrix is one ReducedMatrix. A pencil may have a Split, with any number of cores. Every
/// function that takes a Call or a Communicator is collective, on the ranks that made the object.
template <class S>
class ReducedProblem {
 public:
  /// Its cores have no reduction yet. The operands must live until it has its spectrum.
  ReducedProblem(const Communicator& comm, const Operands<S>& operands,
                 std::optional<Split<S>> split);

  const std::optional<Split<S>>& split() const { return split_; }
  /// None of them is empty.
  std::span<ReducedCore<S>> cores() { return cores_; }
  std::span<const ReducedCore<S>> cores() const { return cores_; }
  /// The one reduction, if that is all there is. Otherwise null.
  const ReducedMatrix<S>* whole() const {
    return !split_ && cores_[0].reductions().size() == 1 ? cores_[0].reductions().data() : nullptr;
  }
  bool is_pencil() const { return split_ || cores_[0].operands().is_pencil; }
  bool is_rescaled() const;

  // One of these three gives it a spectrum. Each core must have a reduction.
  void find_spectrum(Call& call, Recipe recipe);
  /// For reductions that have been given their own.
  void collect_spectrum(const Communicator& comm);
  /// Takes eigenvalues of a single matrix that were found in another way.
  void take_spectrum(const Communicator& comm, std::span<const Complex> values);

  /// The finite eigenvalues, listed as by xHSEQR.
  std::span<const Complex> spectrum() const {
    return whole() != nullptr ? whole()->spectrum() : spectrum_;
  }
  bool has_own_spectrum() const { return whole() == nullptr || whole()->has_own_spectrum(); }
  /// As in EigResult.
  EigenvalueMethod method() const;
  Index infinite() const { return has_own_spectrum() ? order_ - std::ssize(spectrum()) : 0; }
  Index order() const { return order_; }
  /// Whether the way to H is unitary, and so keeps residuals and angles.
  bool is_unitary() const { return whole() != nullptr && whole()->is_unitary(); }
  /// How far errors may exceed the samples of `iterate`, which miss those of the eliminations.
  double amplification() const { return split_ ? split_->amplification : 1; }
  /// The size of a pencil's typical eigenvalue, or 0 for a single matrix.
  double typical_size() const;
  /// Whether this eigenvalue lies so far from its shift that polishing would gain digits.
  bool loses_digits(Index position, Complex value) const;
  /// n eps times a norm of H or of the Split, as a distance beside this eigenvalue.
  double unit_at(Complex value) const;
  /// No gap beside this eigenvalue needs to count for more.
  double widest_gap_at(Complex value) const;

  /// A small residual for a rescaled matrix can be a large one for A. This reduction does not split
  /// or rescale, has a cautious shift, and has no spectrum. It is made once, and then kept. It is
  /// null if the way to H is unitary already, or if no shift suits a pencil in that form.
  std::shared_ptr<const ReducedProblem> second_reduction(Call& call,
                                                         const Operands<S>& operands) const;

  /// Moves the vectors of these sides from H's basis to A's, and normalises them.
  void finish_vectors(Call& call, Eigenpairs<S>& pairs, Side sides) const;

  // These are as in ReducedMatrix. Unless that is the whole, H's basis means that of the Split.
  void iterate(Call& call, Eigenpairs<S>& pairs, Side sides, Watch watch = Watch::none) const;
  std::vector<char> in_pseudospectrum(Call& call, std::span<const Complex> points) const;
  void to_h(Call& call, Op op, VectorBlock<S>& vectors) const;
  void solve(Call& call, Op op, std::span<const Complex> shifts,
             std::initializer_list<VectorBlock<S>*> blocks, std::span<ShiftReport> reports = {},
             Watch watch = Watch::none) const;
  void from_h(Call& call, Op op, VectorBlock<S>& vectors) const;

 private:
  static constexpr Index isolated = -1;
  struct Source {
    Index core = isolated;  ///< If so, the position is on the diagonal of the Split.
    typename ReducedCore<S>::Source within;
  };
  using SourcesInCore = std::vector<std::optional<typename ReducedCore<S>::Source>>;

  double size_of_split(Complex value) const;
  void collect_isolated(std::span<const std::array<S, 2>> diagonals, Index begin, Index end);
  std::vector<Complex> for_split(const Communicator& comm, std::span<const Complex> shifts) const;
  SourcesInCore sources_in(const Communicator& comm, Index core,
                           std::span<const Finding> findings) const;
  /// Solves by block substitution. Eigenvectors come with their findings, and have the rows of
  /// their own core already.
  void substitute(Call& call, Op op, std::span<const Complex> shifts, VectorBlock<S>& vectors,
                  std::span<const Finding> findings, std::span<ShiftReport> reports,
                  Watch watch) const;

  Index order_;
  // The Split is that of 2^a_exponent A, and its eigenvalues are 2^value_exponent the caller's.
  Index a_exponent_;
  Index value_exponent_;
  std::optional<Split<S>> split_;
  std::vector<ReducedCore<S>> cores_;
  std::vector<Complex> spectrum_;
  std::vector<Source> sources_;  ///< That of each eigenvalue of `spectrum_`.
  mutable std::shared_ptr<const ReducedProblem> second_;
};

}  // namespace phsein::detail
