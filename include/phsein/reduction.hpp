// A matrix that is reduced once and then asked many questions. This header needs no MPI, and
// phsein/driver.hpp makes a Reduction across ranks.
#pragma once

#include "phsein/eig.hpp"
#include "phsein/layout.hpp"
#include "phsein/resolvent.hpp"
#include "phsein/schur.hpp"
#include "phsein/shifted.hpp"

namespace phsein {

namespace detail {
template <class S>
struct ReductionState;
}

/// The generalized problem A x = lambda B x, whose left vectors satisfy y^H A = lambda y^H B. On
/// one process, write each matrix as `{data, n, n}`. Either may be singular, but not the pencil.
///
/// Results have only the finite eigenvalues. A vector has converged if its residual is at most
/// 10 n eps (||A||_1 + |lambda| ||B||_1), and y^H B x takes the place of y^H x everywhere.
template <class S>
struct Pencil {
  Pencil(const DistributedView<const S>& left_side, const DistributedView<const S>& right_side)
      : a(left_side), b(right_side) {}

  DistributedView<const S> a;
  DistributedView<const S> b;
};

/// A result that owns its vectors, so that their number need not be known beforehand. S is the type
/// of the matrix's entries. Copies share the vectors.
template <class S>
struct Modes : EigResult {
  /// They have a column for each of `values`, packed as by `eig`, or none if the side was not asked
  /// for. Across ranks they lie as A does: in the same rows, or on the same grid without an offset.
  /// For an A in block columns, their layout tells how many columns this rank has.
  DistributedView<S> right = {};
  DistributedView<S> left = {};
  std::shared_ptr<const void> storage = {};
};

/// The Hessenberg form and the spectrum of a general matrix, which are nine tenths of a whole job.
/// S is double or Complex.
///
/// The object holds n^2 numbers, which the ranks share, and twice that once a question has needed a
/// second reduction. It checks every answer against A, so you must keep A alive and unchanged.
/// Across ranks every function but `spectrum` is collective, and so is destroying it. On one
/// process, several threads may ask questions at once.
template <class S>
class PHSEIN_EXPORT Reduction {
 public:
  /// Of the options, `balance`, `hessenberg` and `known_eigenvalues` hold for all questions.
  /// `solver` and the callbacks serve this call alone.
  explicit Reduction(MatrixView<const S> a, const EigOptions& options = {});
  /// It holds 2 n^2 numbers, and needs B as it needs A. The options `hessenberg` and
  /// `known_eigenvalues` are errors here.
  explicit Reduction(const Pencil<S>& pencil, const EigOptions& options = {});
  /// For the library's own use.
  explicit Reduction(std::unique_ptr<detail::ReductionState<S>> state);
  Reduction(Reduction&&) noexcept;
  Reduction& operator=(Reduction&&) noexcept;
  ~Reduction();

  /// All finite eigenvalues, in no special order. Of a pair, the upper member comes right before
  /// the other.
  std::span<const Complex> spectrum() const;

  /// As phsein::eig, with the same checks. It ignores the options `balance`, `hessenberg` and
  /// `known_eigenvalues`, whatever the constructor was given, and obeys all the others.
  Modes<S> eig(Side side, const Selection& selection, const EigOptions& options = {}) const;

  /// The right or the left invariant subspace of the selected eigenvalues, even if they are
  /// defective. It is checked against A, and a subspace that misses the bound of SchurResult is an
  /// ErrorKind::no_convergence. The options are as for `eig`. A pencil is an error.
  SchurForm<S> schur(Side side, const Selection& selection, const EigOptions& options = {}) const;

  /// As phsein::solve_shifted, but for op(A - shifts[l] I), or op(A - shifts[l] B). On one process,
  /// write b and x as `{data, rows, columns}`.
  std::vector<ShiftReport> solve_shifted(Op op, std::span<const Complex> shifts,
                                         const DistributedView<const Complex>& b,
                                         const DistributedView<Complex>& x,
                                         const Options& options = {}) const;
  /// The same in real numbers, for a real A alone.
  std::vector<ShiftReport> solve_shifted(Op op, std::span<const double> shifts,
                                         const DistributedView<const double>& b,
                                         const DistributedView<double>& x,
                                         const Options& options = {}) const;

  /// ||(z I - A)^-1||, or ||(z B - A)^-1 B||, at each point z. Unless A is a single matrix that
  /// balancing has not rescaled, and there are no weights, it makes another reduction. That is kept
  /// until a call has other weights.
  ResolventNorms resolvent_norm(std::span<const Complex> points,
                                const ResolventOptions& options = {}) const;

  /// c (s I - A)^-1 b, or c (s B - A)^-1 b, at each shift s. b has a column for each input and c a
  /// row for each output. Every rank takes a copy of both.
  FrequencyResponse frequency_response(std::span<const Complex> shifts,
                                       const DistributedView<const Complex>& b,
                                       const DistributedView<const Complex>& c,
                                       const Options& options = {}) const;
  /// The same with real b and c, for a real A alone.
  FrequencyResponse frequency_response(std::span<const Complex> shifts,
                                       const DistributedView<const double>& b,
                                       const DistributedView<const double>& c,
                                       const Options& options = {}) const;

 private:
  std::unique_ptr<detail::ReductionState<S>> state_;
};

/// The whole job, with the vectors in storage of their own. Write `eig<double>(side, {...}, ...)`.
template <class S>
Modes<S> eig(Side side, MatrixView<const S> a, const Selection& selection,
             const EigOptions& options = {}) {
  return Reduction<S>(a, options).eig(side, selection, options);
}

template <class S>
Modes<S> eig(Side side, const Pencil<S>& pencil, const Selection& selection,
             const EigOptions& options = {}) {
  return Reduction<S>(pencil, options).eig(side, selection, options);
}

template <class S>
SchurForm<S> schur(Side side, MatrixView<const S> a, const Selection& selection,
                   const EigOptions& options = {}) {
  return Reduction<S>(a, options).schur(side, selection, options);
}

}  // namespace phsein
