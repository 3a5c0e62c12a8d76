// The LAPACK routines that the benchmark times beside ours.
#pragma once

#include "base/lapack.hpp"
#include "bindings/lapack/hsein.hpp"

namespace phsein::bench {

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
      detail::zhsein_("R", "N", "N", select_.data(), &n, h_.data, &n, reinterpret_cast<S*>(w.re),
                      vr.data, &n, vr.data, &n, &mm, &m, work_.data(), &parts_[2 * h_.rows], ifail,
                      ifail, &info, 1, 1, 1);
    } else {
      detail::dhsein_("R", "N", "N", select_.data(), &n, h_.data, &n, w.re, w.im, vr.data, &n,
                      vr.data, &n, &mm, &m, work_.data(), ifail, ifail, &info, 1, 1, 1);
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

template <class S>
void run_gehrd(MatrixView<const S> a) {
  const Scratch<S> copy(a);
  std::vector<S> tau(a.rows);
  detail::gehrd<S>(copy, {0, a.rows}, tau.data());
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
  detail::call_lapack<S>("HSEQR", [&](S* work, const int* lwork, int* info) {
    S no_z = 0;
    if constexpr (detail::is_complex<S>) {
      detail::zhseqr_("E", "N", &n, &one, &n, h.data, &ld, values.data(), &no_z, &one, work, lwork,
                      info, 1, 1);
    } else {
      detail::dhseqr_("E", "N", &n, &one, &n, h.data, &ld, parts.data(), &parts[n], &no_z, &one,
                      work, lwork, info, 1, 1);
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
  detail::call_lapack<S>("GEEV", [&](S* work, const int* lwork, int* info) {
    if constexpr (detail::is_complex<S>) {
      detail::zgeev_("N", "V", &n, copy.data, &n, values.data(), vectors.data(), &n, vectors.data(),
                     &n, work, lwork, rwork.data(), info, 1, 1);
    } else {
      detail::dgeev_("N", "V", &n, copy.data, &n, values.data(), &values[n], vectors.data(), &n,
                     vectors.data(), &n, work, lwork, info, 1, 1);
    }
  });
}

}  // namespace phsein::bench
