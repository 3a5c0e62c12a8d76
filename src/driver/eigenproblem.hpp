// A caller's matrix or pencil with its reduction, on which every interface is built.
#pragma once

#include "driver/reduced/reduced_problem.hpp"
#include "driver/resolvent/norms.hpp"
#include "driver/results.hpp"
#include "driver/subspaces/routes.hpp"

namespace phsein::detail {

/// Collective. Rejects what is wrong with a question to a matrix of order n, so that a caller need
/// not wait for the reduction to learn of it.
void check_question(const Communicator& comm, Index n, Side side, const Selection& selection,
                    const EigOptions& options);

/// Collective. The same for an invariant subspace.
void check_schur_question(const Communicator& comm, Index n, bool is_pencil, Side side,
                          const Selection& selection, const EigOptions& options);

inline std::span<const Side> sides_with_vectors(Side side, const EigOptions& options) {
  return options.vectors ? each_of(side) : std::span<const Side>();
}

/// A, and B if the problem has one.
template <class S>
struct Views {
  DistributedView<const S> a;
  std::optional<DistributedView<const S>> b = {};
};

/// Every function that takes a Communicator or a Call is collective. The object holds neither, so
/// each call may bring its own duplicate of the same ranks, and destroying it is local.
template <class S>
class Eigenproblem {
 public:
  /// Checks the matrices, which must outlive this object, and the options that shape the reduction.
  Eigenproblem(const Communicator& comm, const Views<S>& views, const EigOptions& options);

  Index order() const { return operands_.a.rows(); }
  const Operands<S>& operands() const { return operands_; }
  Recipe recipe() const { return recipe_; }
  bool has_known_eigenvalues() const { return !known_.empty(); }

  /// Takes both steps below, which must come before any question.
  void prepare(Call& call);
  // A must not be empty for these.
  void reduce(Call& call);
  void find_spectrum(Call& call);
  /// In place of `reduce`. The caller fills the result with what an earlier run has stored.
  ReducedProblem<S>& restore(const Communicator& comm, std::optional<Split<S>> split) {
    return reduced_.emplace(comm, operands_, std::move(split));
  }
  /// Frees the reduction, after the last question.
  void release() {
    unitary_form_.reset();
    reduced_.reset();
  }

  const ReducedProblem<S>& reduced() const { return reduced_.value(); }
  std::span<const Complex> spectrum() const {
    return reduced_ ? reduced_->spectrum() : std::span<const Complex>();
  }

  /// The columns that the vectors of this selection take, if no filter applies.
  Index columns_for(const Communicator& comm, const Selection& selection) const;

  /// The result has the times of all that the call has done so far.
  Solution<S> ask(Call& call, Side side, const Selection& selection) const;
  /// A cut cluster adds no column beyond `room`, which must be enough for the selection.
  SchurSolution<S> schur(Call& call, Side side, const Selection& selection,
                         Index room = std::numeric_limits<Index>::max()) const;

  /// As solve_across_ranks, for op(A - shift B). T must be Complex if S is.
  template <class T>
  std::vector<ShiftReport> solve_shifted(const Communicator& comm, Op op, std::span<const T> shifts,
                                         const DistributedView<const T>& b,
                                         const DistributedView<T>& x, const Options& options) const;
  /// These two are as in Reduction.
  NormSolution resolvent_norm(Call& call, std::span<const Complex> points,
                              std::span<const double> weights, bool with_vectors) const;
  template <class T>
  FrequencyResponse frequency_response(const Communicator& comm, std::span<const Complex> shifts,
                                       const DistributedView<const T>& b,
                                       const DistributedView<const T>& c,
                                       const Options& options) const;

 private:
  Recipe recipe_;
  std::vector<Complex> known_;
  OwnedMatrix<S> cleaned_;  ///< A Hessenberg matrix without what lies below its subdiagonal.
  Operands<S> operands_;
  std::optional<ReducedProblem<S>> reduced_;
  mutable std::shared_ptr<const UnitaryForm<S>> unitary_form_;  ///< That of the last weights.
};

}  // namespace phsein::detail
