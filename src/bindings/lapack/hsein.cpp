#include "bindings/lapack/hsein.hpp"

#include "base/checks.hpp"
#include "base/fortran_prototypes.hpp"
#include "iteration/tiny_jobs.hpp"

namespace phsein::detail {
namespace {

/// The position of the first illegal argument, or 0. `columns` is M.
template <class S>
int illegal_argument(const HseinCall<S>& call, int columns) {
  const Index n = call.h.rows;
  if (const int flag = call.flags.first_illegal(); flag != 0) return flag;
  if (n < 0) return 5;
  if (call.h.ld < std::max<Index>(n, 1)) return 7;
  for (const auto& [side, position] : {std::pair{Side::left, 10}, {Side::right, 12}}) {
    const Index ld = call.vectors[side].ld;
    if (ld < 1 || (includes(*call.flags.side, side) && ld < n))
      return position + extra_arguments<S>;
  }
  return call.vectors.right.cols < columns ? 13 + extra_arguments<S> : 0;
}

/// A start that is not finite is as good as none, and LAPACK has no error code for it.
template <class S>
void clear_unusable_starts(MatrixView<S> starts, int columns) {
  for (Index j = 0; j < columns; ++j) {
    if (!is_finite(largest_magnitude(as_parts(starts.column(j)), starts.rows * parts_of<S>))) {
      std::fill_n(starts.column(j), starts.rows, 0);
    }
  }
}

/// Reports the same for every vector, without allocating. Returns INFO.
template <class S>
int report_all(const HseinCall<S>& call, bool failed) {
  int info = 0;
  for (const Side side : each_of(*call.flags.side)) {
    info += call.eigenvalues.report_failures(call.ifail[side], [=](Index) { return failed; });
  }
  return info;
}

template <class S>
bool has_close_neighbours(const TinyJob<S>& job, const HseinEigenvalues<S>& eigenvalues) {
  bool found = false;
  eigenvalues.for_each_selected([&](int k, Complex value, int /*column*/) {
    eigenvalues.for_each_selected([&](int other_k, Complex other, int /*column*/) {
      found = found || (other_k < k && !job.are_apart(value, other)) ||
              (other_k <= k && is_pair<S>(other) && !job.are_apart(value, std::conj(other)));
    });
  });
  return found;
}

/// Returns false if the short cut declines any vector.
template <class S>
bool solve_as_tiny_job(const HseinCall<S>& call) {
  const TinyJob<S> job(call.h, as_parts(call.work));
  bool solved = !has_close_neighbours(job, call.eigenvalues);
  Index index = 0;
  call.eigenvalues.for_each_selected([&](int k, Complex value, int column) {
    for (const Side side : each_of(*call.flags.side)) {
      solved = solved &&
               job.solve(side, value, index, *call.flags.from_qr ? k : -1, *call.flags.user_starts,
                         packed_vector(call.vectors[side], column, value));
    }
    ++index;
  });
  return solved;
}

template <class S>
Report solve_by_sweeps(const HseinCall<S>& call, int columns) {
  HseinSelection selection = call.eigenvalues.selection();
  for (Complex& value : selection.eigenvalues) {
    // A huge number fails alone, as does any other number that is no eigenvalue.
    constexpr double huge = Range::Limits::max();
    if (!is_finite(value)) value = {huge, is_pair<S>(value) ? huge : 0};
  }
  EigenvectorOptions options = call.flags.options(selection);
  for (const Side side : each_of(*call.flags.side)) {
    if (options.user_starts) clear_unusable_starts(call.vectors[side], columns);
  }
  const auto solve = [&] {
    return eigenvectors(*call.flags.side, call.h, selection.eigenvalues, call.vectors.right,
                        call.vectors.left, options);
  };
  try {
    return solve();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::out_of_memory) throw;
  }
  // LAPACK's routine cannot run out of memory, so try again with as little as possible.
  options.solver = {.batch = 1, .threads = 1};
  options.eigenspaces = false;
  return solve();
}

}  // namespace

template <class S>
int hsein(const HseinCall<S>& call, int& m) noexcept {
  call.eigenvalues.standardize();
  m = call.eigenvalues.columns();
  if (const int illegal = illegal_argument(call, m); illegal != 0) {
    xerbla_(is_complex<S> ? "ZHSEIN" : "DHSEIN", &illegal, 6);
    return -illegal;
  }
  if (m == 0) return 0;
  if (TinyJob<S>::suits(call.h.rows, m) && solve_as_tiny_job(call)) return report_all(call, false);
  try {
    return call.eigenvalues.report_failures(solve_by_sweeps(call, m), call.ifail.left,
                                            call.ifail.right);
  } catch (...) {
    // LAPACK too reports a NaN in H without calling XERBLA.
    return current_failure().kind == ErrorKind::non_finite_matrix ? -6 : report_all(call, true);
  }
}

template int hsein(const HseinCall<double>&, int&) noexcept;
template int hsein(const HseinCall<Complex>&, int&) noexcept;

}  // namespace phsein::detail
