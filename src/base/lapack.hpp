// LAPACK for either number type. Each call allocates its own workspace, and may throw.
#pragma once

#include <span>
#include <vector>

#include "base/blas.hpp"
#include "base/blas_threads.hpp"
#include "base/buffer.hpp"
#include "base/scalar.hpp"

namespace phsein::detail {

/// The rows and columns [begin, end) of a balanced matrix that hold its coupled part. Outside them
/// the matrix is upper triangular already. LAPACK calls them ILO and IHI.
struct CoupledRange {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool contains(Index k) const { return k >= begin && k < end; }
  int ilo() const { return static_cast<int>(size() > 0 ? begin + 1 : 1); }
  int ihi() const { return static_cast<int>(size() > 0 ? end : 1); }
};

/// The workspace for routine(work, lwork, info), which is called once to ask for its size.
template <class S>
class LapackWorkspace {
 public:
  template <class Routine>
  explicit LapackWorkspace(Routine routine) {
    S wanted = 1;
    int info = 0;
    routine(&wanted, &size_, &info);
    size_ = static_cast<int>(std::clamp<double>(std::real(wanted), 1, INT_MAX));
    work_ = Buffer<S>(size_);
    guard_.emplace();
  }

  /// Calls the routine with this workspace, and returns its INFO.
  template <class Routine>
  int call(Routine routine) const {
    int info = 0;
    routine(work_.data(), &size_, &info);
    return info;
  }

 private:
  int size_ = -1;
  Buffer<S> work_;
  std::optional<LapackGuard> guard_;
};

/// Throws unless the INFO of this routine is 0. Only a QR algorithm returns a positive one here.
inline void check_info(int info, const char* routine) {
  if (info > 0) throw Error(ErrorKind::no_convergence, "the QR algorithm did not converge");
  if (info < 0) throw Error(ErrorKind::other, std::string(routine) + " rejected an argument");
}

template <class S, class Routine>
void call_lapack(const char* name, Routine routine) {
  check_info(LapackWorkspace<S>(routine).call(routine), name);
}

/// Overwrites A with its Hessenberg form H = Q^H A Q. The reflectors that make up Q are left below
/// the subdiagonal, and their n - 1 factors in `tau`.
template <class S>
void gehrd(MatrixView<S> a, CoupledRange coupled, S* tau) {
  const int n = fortran_int(a.rows);
  const int ld = fortran_int(a.ld);
  const int ilo = coupled.ilo();
  const int ihi = coupled.ihi();
  call_lapack<S>("GEHRD", [&](S* work, const int* lwork, int* info) {
    routine_for<S>(dgehrd_, zgehrd_)(&n, &ilo, &ihi, a.data, &ld, tau, work, lwork, info);
  });
}

/// Overwrites C with Q C, for the Q that `gehrd` left. LAPACK writes to `reduced` and restores it.
template <class S>
void unmhr(MatrixView<S> reduced, CoupledRange coupled, const S* tau, MatrixView<S> c) {
  if (c.rows == 0 || c.cols == 0) return;
  const int n = fortran_int(c.rows);
  const int columns = fortran_int(c.cols);
  const int lda = fortran_int(reduced.ld);
  const int ldc = fortran_int(c.ld);
  const int ilo = coupled.ilo();
  const int ihi = coupled.ihi();
  call_lapack<S>("UNMHR", [&](S* work, const int* lwork, int* info) {
    routine_for<S>(dormhr_, zunmhr_)("L", "N", &n, &columns, &ilo, &ihi, reduced.data, &lda, tau,
                                     c.data, &ldc, work, lwork, info, 1, 1);
  });
}

/// Finds the eigenvalues of an upper Hessenberg matrix of order 1 or more, and destroys it.
template <class S>
void hseqr(MatrixView<S> h, std::span<Complex> values) {
  const int n = fortran_int(h.rows);
  const int ld = fortran_int(h.ld);
  const int one = 1;
  std::vector<double> parts(is_complex<S> ? 0 : 2 * h.rows);
  call_lapack<S>("HSEQR", [&](S* work, const int* lwork, int* info) {
    S no_z = 0;
    if constexpr (is_complex<S>) {
      zhseqr_("E", "N", &n, &one, &n, h.data, &ld, values.data(), &no_z, &one, work, lwork, info, 1,
              1);
    } else {
      dhseqr_("E", "N", &n, &one, &n, h.data, &ld, parts.data(), &parts[n], &no_z, &one, work,
              lwork, info, 1, 1);
    }
  });
  for (Index k = 0; k < std::ssize(parts) / 2; ++k) values[k] = {parts[k], parts[n + k]};
}

}  // namespace phsein::detail
