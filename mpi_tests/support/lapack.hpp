// LAPACK's own eigenvector routines, to compare with.
#pragma once

#include "support/dense.hpp"

extern "C" {
using DhseinFunction = void(const char* side, const char* eigsrc, const char* initv, int* select,
                            const int* n, const double* h, const int* ldh, double* wr,
                            const double* wi, double* vl, const int* ldvl, double* vr,
                            const int* ldvr, const int* mm, int* m, double* work, int* ifaill,
                            int* ifailr, int* info, std::size_t, std::size_t, std::size_t);
DhseinFunction dhsein_;
void dgeev_(const char* jobvl, const char* jobvr, const int* n, double* a, const int* lda,
            double* wr, double* wi, double* vl, const int* ldvl, double* vr, const int* ldvr,
            double* work, const int* lwork, int* info, std::size_t, std::size_t);
}

namespace phsein::test {

struct Eigensystem {
  std::vector<Complex> values;  ///< One of each pair.
  Matrix right;
  Matrix left;
};

inline Eigensystem lapack_dgeev(Matrix a) {
  const int n = static_cast<int>(a.rows);
  const int lwork = 200 * n + 8192;
  Eigensystem result{{}, Matrix(n, n), Matrix(n, n)};
  std::vector<double> wr(n);
  std::vector<double> wi(n);
  std::vector<double> work(lwork);
  int info = 0;
  dgeev_("V", "V", &n, a.entries.data(), &n, wr.data(), wi.data(), result.left.entries.data(), &n,
         result.right.entries.data(), &n, work.data(), &lwork, &info, 1, 1);
  if (info != 0) throw std::runtime_error("DGEEV failed");
  for (int k = 0; k < n; ++k) {
    if (wi[k] >= 0) result.values.emplace_back(wr[k], wi[k]);
  }
  return result;
}

/// The arguments of a DHSEIN call that selects everything.
struct DhseinCall {
  const char* side = "B";
  const char* eigsrc = "Q";
  const char* initv = "N";
  Matrix h;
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
  std::vector<double> wr;
  std::vector<double> wi;
  Matrix vl{n, n};
  Matrix vr{n, n};

  explicit DhseinCall(const Matrix& matrix) : h(matrix) {
    for (const Complex value : qr_eigenvalues(matrix)) {
      wr.push_back(value.real());
      wi.push_back(value.imag());
    }
  }

  void run(DhseinFunction* routine) {
    std::vector<double> work((h.rows + 2) * h.rows);
    routine(side, eigsrc, initv, select.data(), &n, h.entries.data(), &ldh, wr.data(), wi.data(),
            vl.entries.data(), &ldvl, vr.entries.data(), &ldvr, &mm, &m, work.data(), ifaill.data(),
            ifailr.data(), &info, 1, 1, 1);
  }

  /// After the call.
  std::vector<Complex> selected() const {
    std::vector<Complex> values;
    for (int k = 0; k < n; ++k) {
      if (select[k] != 0) values.emplace_back(wr[k], wi[k]);
    }
    return values;
  }
};

}  // namespace phsein::test
