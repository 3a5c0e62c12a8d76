// DHSEIN's way of choosing eigenvalues and reporting failures, shared with PDHSEIN.
#pragma once

#include <optional>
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

/// Empty for a letter other than R, L and B.
std::optional<Side> side_of(const char* letter);

/// SIDE, EIGSRC and INITV; an illegal one is empty.
struct HseinFlags {
  HseinFlags(const char* side_letter, const char* eigsrc, const char* initv);

  /// The position of the first illegal one, or 0.
  int first_illegal() const { return !side ? 1 : !from_qr ? 2 : !user_starts ? 3 : 0; }
  EigenvectorOptions options(const HseinSelection& selection) const;

  std::optional<Side> side;
  std::optional<bool> from_qr;
  std::optional<bool> user_starts;
};

}  // namespace phsein::detail
