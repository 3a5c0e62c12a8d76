// The LAPACK routines that the benchmark times beside ours.
#pragma once

#include <omp.h>

#include "base/memory_limits.hpp"
#include "bindings/lapack/hsein.hpp"
#include "tools/bench/call_lapack.hpp"

namespace phsein::bench {

// Trailing unnamed arguments are Fortran's hidden string lengths.
extern "C" {
void dhseqr_(const char* job, const char* compz, const int* n, const int* ilo, const int* ihi,
             double* h, const int* ldh, double* wr, double* wi, double* z, const int* ldz,
             double* work, const int* lwork, int* info, std::size_t, std::size_t);
void zhseqr_(const char* job, const char* compz, const int* n, const int* ilo, const int* ihi,
             Complex* h, const int* ldh, Complex* w, Complex* z, const int* ldz, Complex* work,
             const int* lwork, int* info, std::size_t, std::size_t);
void dhsein_(const char* side, const char* eigsrc, const char* initv, int* select, const int* n,
             const double* h, const int* ldh, double* wr, const double* wi, double* vl,
             const int* ldvl, double* vr, const int* ldvr, const int* mm, int* m, double* work,
             int* ifaill, int* ifailr, int* info, std::size_t, std::size_t, std::size_t);
void zhsein_(const char* side, const char* eigsrc, const char* initv, const int* select,
             const int* n, const Complex* h, const int* ldh, Complex* w, Complex* vl,
             const int* ldvl, Complex* vr, const int* ldvr, const int* mm, int* m, Complex* work,
             double* rwork, int* ifaill, int* ifailr, int* info, std::size_t, std::size_t,
             std::size_t);
void dgeev_(const char* jobvl, const char* jobvr, const int* n, double* a, const int* lda,
            double* wr, double* wi, double* vl, const int* ldvl, double* vr, const int* ldvr,
            double* work, const int* lwork, int* info, std::size_t, std::size_t);
void zgeev_(const char* jobvl, const char* jobvr, const int* n, Complex* a, const int* lda,
            Complex* w, Complex* vl, const int* ldvl, Complex* vr, const int* ldvr, Complex* work,
            const int* lwork, double* rwork, int* info, std::size_t, std::size_t);
void dggev3_(const char* jobvl, const char* jobvr, const int* n, double* a, const int* lda,
             double* b, const int* ldb, double* alphar, double* alphai, double* beta, double* vl,
             const int* ldvl, double* vr, const int* ldvr, double* work, const int* lwork,
             int* info, std::size_t, std::size_t);
void zggev3_(const char* jobvl, const char* jobvr, const int* n, Complex* a, const int* lda,
             Complex* b, const int* ldb, Complex* alpha, Complex* beta, Complex* vl,
             const int* ldvl, Complex* vr, const int* ldvr, Complex* work, const int* lwork,
             double* rwork, int* info, std::size_t, std::size_t);
}

/// A call of xHSEIN for right vectors, with its arrays allocated beforehand.
template <class S>
class HseinPeer {
 public:
  HseinPeer(MatrixView<const S> h, std::span<const Complex> values)
      : h_(h), select_(h.rows), ifail_(h.rows), parts_(3 * h.rows), work_(h.rows + 2, h.rows) {
    const detail::VectorRef<double> w = eigenvalues();
    detail::for_each_packed<S>(values, [&](Index l, Index column) {
      select_[column] = 1;
      for (Index member = 0; member < detail::columns_of<S>(values[l]); ++member) {
        w.re[(column + member) * w.step] = values[l].real();
        w.im[(column + member) * w.step] = member == 0 ? values[l].imag() : -values[l].imag();
      }
    });
  }

  /// Calls either our drop-in routine or LAPACK's.
  void run(bool ours, MatrixView<S> vr) {
    const int n = static_cast<int>(h_.rows);
    const int mm = static_cast<int>(vr.cols);
    const detail::VectorRef<double> w = eigenvalues();
    int* const ifail = ifail_.data();
    int m = 0;
    int info = 0;
    if (ours) {
      detail::hsein<S>(
          {{"R", "N", "N"}, {n, select_.data(), w}, h_, {vr, vr}, {ifail, ifail}, work_.data()}, m);
    } else if constexpr (detail::is_complex<S>) {
      zhsein_("R", "N", "N", select_.data(), &n, h_.data, &n, reinterpret_cast<S*>(w.re), vr.data,
              &n, vr.data, &n, &mm, &m, work_.data(), &parts_[2 * h_.rows], ifail, ifail, &info, 1,
              1, 1);
    } else {
      dhsein_("R", "N", "N", select_.data(), &n, h_.data, &n, w.re, w.im, vr.data, &n, vr.data, &n,
              &mm, &m, work_.data(), ifail, ifail, &info, 1, 1, 1);
    }
  }

 private:
  detail::VectorRef<double> eigenvalues() {
    return {parts_.data(), &parts_[detail::is_complex<S> ? 1 : h_.rows], detail::parts_of<S>};
  }

  MatrixView<const S> h_;
  std::vector<int> select_;
  std::vector<int> ifail_;
  std::vector<double> parts_;  ///< The eigenvalues, and then RWORK.
  detail::Buffer<S> work_;
};

/// A copy for a routine to destroy. It gets huge pages, as our own copies do.
template <class S>
struct Scratch : MatrixView<S> {
  explicit Scratch(MatrixView<const S> a)
      : MatrixView<S>{nullptr, a.rows, a.cols}, storage(a.rows, a.cols) {
    this->data = storage.data();
    std::copy_n(a.data, a.rows * a.cols, this->data);
  }

  detail::Buffer<S> storage;
};

/// As call_lapack. The BLAS keeps its own threads, unless a memory limit leaves them no room.
template <class S, class Routine>
void call_peer(const char* name, Index least_work, Routine routine) {
  detail::call_lapack<S>(name, least_work, [&](S* work, const int* lwork, int* info) {
    detail::require_room_for_lapack();
    std::optional<detail::SerialBlas> serial_blas;
    if (!detail::has_room_for_blas_callers(omp_get_max_threads())) serial_blas.emplace();
    routine(work, lwork, info);
  });
}

template <class S>
void run_gehrd(MatrixView<const S> a) {
  const Scratch<S> copy(a);
  std::vector<S> tau(a.rows);
  const int n = detail::fortran_int(a.rows);
  const int one = 1;
  call_peer<S>("GEHRD", n, [&](S* work, const int* lwork, int* info) {
    detail::routine_for<S>(detail::dgehrd_, detail::zgehrd_)(&n, &one, &n, copy.data, &n,
                                                             tau.data(), work, lwork, info);
  });
}

/// Calls xHSEQR on a copy of H, for the eigenvalues alone.
template <class S>
void run_hseqr(MatrixView<const S> original) {
  const Scratch<S> h(original);
  std::vector<Complex> values(h.rows);
  const int n = detail::fortran_int(h.rows);
  const int ld = detail::fortran_int(h.ld);
  const int one = 1;
  std::vector<double> parts(detail::is_complex<S> ? 0 : 2 * h.rows);
  call_peer<S>("HSEQR", n, [&](S* work, const int* lwork, int* info) {
    S no_z = 0;
    if constexpr (detail::is_complex<S>) {
      zhseqr_("E", "N", &n, &one, &n, h.data, &ld, values.data(), &no_z, &one, work, lwork, info, 1,
              1);
    } else {
      dhseqr_("E", "N", &n, &one, &n, h.data, &ld, parts.data(), &parts[n], &no_z, &one, work,
              lwork, info, 1, 1);
    }
  });
}

/// Calls xGEEV on a copy of A, for all eigenvalues and right vectors.
template <class S>
void run_geev(MatrixView<const S> a) {
  const int n = detail::fortran_int(a.rows);
  const Scratch<S> copy(a);
  std::vector<S> values(2 * a.rows);
  std::vector<double> rwork(2 * a.rows);
  const detail::Buffer<S> vectors(n, n);
  call_peer<S>("GEEV", 4 * a.rows, [&](S* work, const int* lwork, int* info) {
    if constexpr (detail::is_complex<S>) {
      zgeev_("N", "V", &n, copy.data, &n, values.data(), vectors.data(), &n, vectors.data(), &n,
             work, lwork, rwork.data(), info, 1, 1);
    } else {
      dgeev_("N", "V", &n, copy.data, &n, values.data(), &values[n], vectors.data(), &n,
             vectors.data(), &n, work, lwork, info, 1, 1);
    }
  });
}

/// Calls xGGEV3 on copies of A and B, for all eigenvalues and right vectors.
template <class S>
void run_ggev(MatrixView<const S> a, MatrixView<const S> b) {
  const int n = detail::fortran_int(a.rows);
  const Scratch<S> own_a(a);
  const Scratch<S> own_b(b);
  std::vector<S> values(3 * a.rows);
  std::vector<double> rwork(8 * a.rows);
  const detail::Buffer<S> vectors(n, n);
  S* const beta = &values[2 * a.rows];
  call_peer<S>("GGEV3", 8 * a.rows, [&](S* work, const int* lwork, int* info) {
    if constexpr (detail::is_complex<S>) {
      zggev3_("N", "V", &n, own_a.data, &n, own_b.data, &n, values.data(), beta, vectors.data(), &n,
              vectors.data(), &n, work, lwork, rwork.data(), info, 1, 1);
    } else {
      dggev3_("N", "V", &n, own_a.data, &n, own_b.data, &n, values.data(), &values[n], beta,
              vectors.data(), &n, vectors.data(), &n, work, lwork, info, 1, 1);
    }
  });
}

}  // namespace phsein::bench
