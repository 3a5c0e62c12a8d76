// A call of xHSEIN, whether LAPACK's or ours.
#pragma once

#include "support/dense.hpp"

extern "C" {
using DhseinFunction = void(const char* side, const char* eigsrc, const char* initv, int* select,
                            const int* n, const double* h, const int* ldh, double* wr,
                            const double* wi, double* vl, const int* ldvl, double* vr,
                            const int* ldvr, const int* mm, int* m, double* work, int* ifaill,
                            int* ifailr, int* info, std::size_t, std::size_t, std::size_t);
using ZhseinFunction = void(const char* side, const char* eigsrc, const char* initv,
                            const int* select, const int* n, const phsein::Complex* h,
                            const int* ldh, phsein::Complex* w, phsein::Complex* vl,
                            const int* ldvl, phsein::Complex* vr, const int* ldvr, const int* mm,
                            int* m, phsein::Complex* work, double* rwork, int* ifaill, int* ifailr,
                            int* info, std::size_t, std::size_t, std::size_t);
DhseinFunction dhsein_;
ZhseinFunction zhsein_;
}

namespace phsein::test {

template <class T>
using HseinFunction = std::conditional_t<is_real<T>, DhseinFunction, ZhseinFunction>;

/// The routine that this program is linked to.
template <class T>
HseinFunction<T>* linked_hsein() {
  if constexpr (is_real<T>) {
    return dhsein_;
  } else {
    return zhsein_;
  }
}

/// The arguments of a call that selects everything.
template <class T>
struct HseinCall {
  const char* side = "B";
  const char* eigsrc = "Q";
  const char* initv = "N";
  Dense<T> h;
  int n = static_cast<int>(h.rows);
  int ldh = std::max(n, 1);
  int ldvl = ldh;
  int ldvr = ldh;
  int mm = n;
  int m = -1;
  int info = -99;
  std::vector<int> select = std::vector<int>(n, 1);
  std::vector<int> ifaill = std::vector<int>(n, -1);
  std::vector<int> ifailr = ifaill;
  std::vector<Complex> w;
  Dense<T> vl{n, n};
  Dense<T> vr{n, n};

  explicit HseinCall(const Dense<T>& matrix) : h(matrix), w(qr_eigenvalues(matrix)) {}

  void run(HseinFunction<T>* routine = linked_hsein<T>()) {
    // The workspace is exactly as large as LAPACK asks for.
    std::vector<T> work((h.rows + (is_real<T> ? 2 : 0)) * h.rows);
    std::vector<double> wr(h.rows);
    std::vector<double> wi(h.rows);
    if constexpr (is_real<T>) {
      for (Index k = 0; k < h.rows; ++k)
        std::tie(wr[k], wi[k]) = std::pair(w[k].real(), w[k].imag());
      routine(side, eigsrc, initv, select.data(), &n, h.entries.data(), &ldh, wr.data(), wi.data(),
              vl.entries.data(), &ldvl, vr.entries.data(), &ldvr, &mm, &m, work.data(),
              ifaill.data(), ifailr.data(), &info, 1, 1, 1);
    } else {
      std::vector<Complex> values = w;
      routine(side, eigsrc, initv, select.data(), &n, h.entries.data(), &ldh, values.data(),
              vl.entries.data(), &ldvl, vr.entries.data(), &ldvr, &mm, &m, work.data(), wr.data(),
              ifaill.data(), ifailr.data(), &info, 1, 1, 1);
    }
  }

  /// After the call.
  std::vector<Complex> selected() const {
    std::vector<Complex> values;
    for (int k = 0; k < n; ++k) {
      if (select[k] != 0) values.push_back(w[k]);
    }
    return values;
  }
};

}  // namespace phsein::test
