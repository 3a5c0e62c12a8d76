// DHSEIN's way of choosing eigenvalues and reporting failures, shared with PDHSEIN.
#pragma once

#include <vector>

#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// Applies DHSEIN's rule to SELECT: a pair is selected through its first member alone, if either
/// was selected. Returns M, the number of columns. SELECT is a Fortran LOGICAL array.
int standardize_select(int n, int* select, const double* wi);

/// M, without changing SELECT.
int selected_columns(int n, const int* select, const double* wi);

struct HseinSelection {
  std::vector<Complex> eigenvalues;  ///< The first member of each selected pair.
  std::vector<Index> positions;      ///< Their indices in WR and WI, from 0.
};

/// SELECT need not be standardized.
HseinSelection selected_eigenvalues(int n, const int* select, const double* wr, const double* wi);

/// Fills IFAILL or IFAILR from one side's reports, and returns that side's part of INFO.
/// With no reports it writes nothing.
int report_failures(const HseinSelection& selection, std::span<const VectorReport> reports,
                    int* ifail);

/// LAPACK's LSAME: `letter` is in upper case.
inline bool is_letter(const char* argument, char letter) {
  return *argument == letter || *argument == letter - 'A' + 'a';
}

}  // namespace phsein::detail
