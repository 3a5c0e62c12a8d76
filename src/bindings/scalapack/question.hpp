// The arguments that the driver and the calls on a kept reduction have in common.
#pragma once

#include "bindings/scalapack/scalapack_call.hpp"
#include "driver/eigenproblem.hpp"

namespace phsein::detail {

void copy_values(std::span<const Complex> values, VectorRef<double> w);

/// BALANC, N and the matrices. N stands right before A.
template <class S>
class ProblemArguments {
 public:
  /// Local. Notes their checks with the call. `b` may be null.
  ProblemArguments(ScalapackCall& call, const char* balanc, int balanc_position, int n,
                   const MatrixArgument<const S>& a, const MatrixArgument<const S>* b)
      : call_(call),
        balances_(call.checked_letter(balanc, 'B', balanc_position)),
        views_{call.view(a, n, n)} {
    call.checked_count(n, a.place.position - 1);
    if (b == nullptr) return;
    views_.b = call.view(*b, n, n);
    b_position_ = b->place.position;
  }

  const Views<S>& views() const { return views_; }

  /// Collective. Reduces these matrices or copies of them, once the checks are agreed on.
  Eigenproblem<S> prepared(const Views<S>& views) const {
    if (views.b) call_.agree_is_finite(*views.b, b_position_);
    const EigOptions options{.balance = balances_};
    Eigenproblem<S> problem(call_.comm(), views, options);
    Call reducing(call_.comm(), options);
    problem.prepare(reducing);
    return problem;
  }

 private:
  ScalapackCall& call_;
  bool balances_;
  Views<S> views_;
  int b_position_ = 0;
};

/// WHICH, K and TARGET, and in some calls SELECT. Each is read only where it applies.
struct WhichArguments {
  const char* which;
  const int* k;
  const double* target;
  int position;  ///< That of WHICH.
  const int* select = nullptr;
};

/// MM, which is the room for so many eigenvalues and columns, and M.
struct RoomArguments {
  int mm;
  int& m;
  int position;  ///< That of MM.

  /// As with LAPACK's LWORK = -1, the call then only sets M.
  bool is_query() const { return mm == -1; }
};

/// All functions but `get` and `answers_query` are collective, and note their checks with the call.
template <class S>
class ScalapackSelection {
 public:
  /// SELECT has an entry for so many eigenvalues.
  ScalapackSelection(ScalapackCall& call, const WhichArguments& arguments, Index eigenvalues,
                     RoomArguments room);
  ScalapackSelection(const ScalapackSelection&) = delete;
  ScalapackSelection& operator=(const ScalapackSelection&) = delete;

  const Selection& get() const { return selection_; }
  /// Whether the outputs must be described. The ranks may not have agreed on that yet.
  bool has_outputs() const { return !call_.comm().any(room_.is_query()); }
  /// Once the selection is agreed on. Returns the columns that the outputs must have.
  int check_room(int n) const;
  /// Whether the call is a query that needs no spectrum. It then sets M.
  bool answers_query(int n) const;
  /// Sets M unless `check_room` has settled it, and agrees that there is room for it. Returns
  /// false if the call is a query.
  bool check_count(const Eigenproblem<S>& problem) const;

 private:
  ScalapackCall& call_;
  RoomArguments room_;
  std::vector<Index> indices_;
  Selection selection_;
};

/// The arguments from WR or W on. The last three are missing in PHSEIN_PxGEEV.
template <class S>
struct AnswerArguments {
  VectorRef<double> w;
  BySide<MatrixArgument<S>> vectors;
  int mm_position;
  int mm;
  int& m;
  int* ifaill;
  int* ifailr;
  int options = 0;
  double* errors = nullptr;
  int* flags = nullptr;
};

/// All functions are collective.
template <class S>
class ScalapackQuestion {
 public:
  /// Checks the arguments for a matrix of order n with so many eigenvalues, and agrees on all
  /// checks so far. They must outlive this object.
  ScalapackQuestion(ScalapackCall& call, const char* side, int side_position,
                    const WhichArguments& which, int n, Index eigenvalues,
                    const AnswerArguments<S>& outputs);

  bool answers_query(int n) const { return selection_.answers_query(n); }
  /// Asks a problem that is prepared, fills in the outputs, and returns INFO.
  int answer(const Eigenproblem<S>& problem) const;

 private:
  ScalapackCall& call_;
  const AnswerArguments<S>& outputs_;
  Side side_ = Side::both;
  ScalapackSelection<S> selection_;
  BySide<DistributedView<S>> views_;
};

}  // namespace phsein::detail
