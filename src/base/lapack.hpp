// LAPACK for either number type.
#pragma once

#include <span>

#include "base/blas.hpp"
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

/// Moves the diagonal block of a Schur form T that starts at row `from` to row `to`, and multiplies
/// Z by that transform. Returns false if two blocks were too close to be swapped stably. `work`
/// needs a column's room. It is so short that the caller holds one BlasCall for many.
template <class S>
bool trexc(MatrixView<S> t, MatrixView<S> z, Index from, Index to, S* work) {
  const int n = static_cast<int>(t.rows);
  const int ldt = static_cast<int>(t.ld);
  const int ldz = static_cast<int>(z.ld);
  int first = static_cast<int>(from + 1);
  int last = static_cast<int>(to + 1);
  int info = 0;
  if constexpr (is_complex<S>) {
    ztrexc_("V", &n, t.data, &ldt, z.data, &ldz, &first, &last, &info, 1);
  } else {
    dtrexc_("V", &n, t.data, &ldt, z.data, &ldz, &first, &last, work, &info, 1);
  }
  return info == 0;
}

}  // namespace phsein::detail
