// LAPACK for either number type.
#pragma once

#include <span>
#include <vector>

#include "base/blas.hpp"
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

/// Throws unless the INFO of this routine is 0. Only a QR algorithm returns a positive one here.
inline void check_info(int info, const char* routine) {
  if (info > 0) throw Error(ErrorKind::no_convergence, "the QR algorithm did not converge");
  if (info < 0) throw Error(ErrorKind::other, std::string(routine) + " rejected an argument");
}

/// Calls routine(work, lwork, info) once to ask for the size of its workspace, and once with that.
/// `least` is the routine's documented minimum. LAPACK 3.12 can ask for less when it has nothing to
/// do, and then rejects what it has asked for.
template <class S, class Routine>
void call_lapack(const char* name, Index least, Routine routine) {
  S wanted = 1;
  int size = -1;
  int info = 0;
  routine(&wanted, &size, &info);
  size = static_cast<int>(
      std::clamp<double>(std::real(wanted), fortran_int(std::max<Index>(least, 1)), INT_MAX));
  const Buffer<S> work(size);
  routine(work.data(), &size, &info);
  check_info(info, name);
}

/// Overwrites A with its Hessenberg form H = Q^H A Q. The reflectors that make up Q are left below
/// the subdiagonal, and their n - 1 factors in `tau`. It allocates, and may throw.
template <class S>
void gehrd(MatrixView<S> a, CoupledRange coupled, S* tau) {
  const int n = fortran_int(a.rows);
  const int ld = fortran_int(a.ld);
  const int ilo = coupled.ilo();
  const int ihi = coupled.ihi();
  call_lapack<S>("GEHRD", n, [&](S* work, const int* lwork, int* info) {
    require_room_for_lapack();
    const SerialBlas serial_blas;
    const BlasCall call;
    routine_for<S>(dgehrd_, zgehrd_)(&n, &ilo, &ihi, a.data, &ld, tau, work, lwork, info);
  });
}

/// Makes the reflector that clears all but the first of these entries, and returns its factor. The
/// first entry gets what is left, and the others the reflector below its leading 1.
template <class S>
S larfg(std::span<S> column) {
  const int length = static_cast<int>(column.size());
  const int step = 1;
  S tau = 0;
  const BlasCall call;
  routine_for<S>(dlarfg_, zlarfg_)(&length, column.data(), column.data() + 1, &step, &tau);
  return tau;
}

}  // namespace phsein::detail
