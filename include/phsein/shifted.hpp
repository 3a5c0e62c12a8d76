// Shifted Hessenberg systems, on one process. Needs no MPI.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "phsein/types.hpp"

namespace phsein {

struct ShiftReport {
  /// x solves the system with right-hand side 2^exponent b. It is 0 unless the true solution is
  /// near or beyond the ends of the range of double.
  Index exponent = 0;
  /// A pivot was zero or underflowed, so the matrix is singular to within 1e-140 of its norm. x is
  /// still finite with a small residual: a null vector, unless b lies in the matrix's range.
  bool singular = false;
  /// Only a Reduction sets this: the residual is above 10 n eps (||A||_1 + |shift| ||B||_1) ||x||,
  /// since the transformation of a pencil has harmed the solution beyond repair.
  bool inaccurate = false;
};

/// Solves op(H - shifts[l] I) x_l = 2^exponent_l b_l for each l, without overflow.
///
/// `b` has a column for each shift, or a single column for all. `x` has a column for each shift,
/// and may be `b` itself. H is never written, and nothing below its subdiagonal is read.
/// Throws Error, before writing anything, on bad input or lack of memory.
PHSEIN_EXPORT std::vector<ShiftReport> solve_shifted(Op op, MatrixView<const double> h,
                                                     std::span<const double> shifts,
                                                     MatrixView<const double> b,
                                                     MatrixView<double> x,
                                                     const Options& options = {});
PHSEIN_EXPORT std::vector<ShiftReport> solve_shifted(Op op, MatrixView<const double> h,
                                                     std::span<const Complex> shifts,
                                                     MatrixView<const Complex> b,
                                                     MatrixView<Complex> x,
                                                     const Options& options = {});
/// The same for a complex H. Like every call for a complex H it is a template, only so that a call
/// whose arguments fit both kinds, such as `{}`, still means the real one.
template <class = void>
PHSEIN_EXPORT std::vector<ShiftReport> solve_shifted(Op op, MatrixView<const Complex> h,
                                                     std::span<const Complex> shifts,
                                                     MatrixView<const Complex> b,
                                                     MatrixView<Complex> x,
                                                     const Options& options = {});

/// The RQ factorizations of op(H - shift I) for many shifts; T is double or Complex. Each solve
/// costs about half of solve_shifted. H must stay alive and unchanged while the object is used.
template <class T>
class PHSEIN_EXPORT ShiftedFactorization {
 public:
  /// The memory that the constructor would take. Under options.workspace_limit the default tile
  /// grows until the factorization fits; if none fits, the result exceeds the limit and the
  /// constructor throws.
  static std::size_t bytes(Index n, Index shift_count, const Options& options = {});

  ShiftedFactorization(Op op, MatrixView<const double> h, std::span<const T> shifts,
                       const Options& options = {});
  /// The same for a complex H, which needs complex shifts. It takes as much memory.
  template <class Shift = T>
  requires std::is_same_v<Shift, Complex> ShiftedFactorization(Op op, MatrixView<const Complex> h,
                                                               std::span<const T> shifts,
                                                               const Options& options = {})
      : ShiftedFactorization(h, op, shifts, options) {}
  ShiftedFactorization(ShiftedFactorization&&) noexcept;
  ShiftedFactorization& operator=(ShiftedFactorization&&) noexcept;
  ~ShiftedFactorization();

  /// As solve_shifted. It uses the object's workspace: one call at a time.
  std::vector<ShiftReport> solve(MatrixView<const T> b, MatrixView<T> x);

 private:
  ShiftedFactorization(MatrixView<const Complex> h, Op op, std::span<const T> shifts,
                       const Options& options);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace phsein
