// How LAPACK's xHSEIN chooses eigenvalues and reports failures. PxHSEIN does the same.
#pragma once

#include <optional>
#include <vector>

#include "base/vector_ref.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// LAPACK's LSAME, for a `letter` in upper case.
inline bool is_letter(const char* argument, char letter) {
  return *argument == letter || *argument == letter - 'A' + 'a';
}

/// The result is empty for a letter other than R, L and B.
inline std::optional<Side> side_of(const char* letter) {
  if (is_letter(letter, 'R')) return Side::right;
  if (is_letter(letter, 'L')) return Side::left;
  if (is_letter(letter, 'B')) return Side::both;
  return std::nullopt;
}

inline std::optional<bool> yes_or_no(const char* argument, char yes) {
  if (!is_letter(argument, yes) && !is_letter(argument, 'N')) return std::nullopt;
  return is_letter(argument, yes);
}

/// The real routines have WR and WI where the complex ones have W, so their later arguments stand
/// this many places further on.
template <class S>
constexpr int extra_arguments = is_complex<S> ? 0 : 1;

/// The selected eigenvalues, as the C++ calls take them.
struct HseinSelection {
  std::vector<Complex> eigenvalues;  ///< Of a pair, only the first member.
  std::vector<Index> positions;      ///< Their indices among all eigenvalues, from 0.
};

/// SIDE, EIGSRC and INITV. An illegal one is empty.
struct HseinFlags {
  HseinFlags(const char* side_letter, const char* eigsrc, const char* initv)
      : side(side_of(side_letter)),
        from_qr(yes_or_no(eigsrc, 'Q')),
        user_starts(yes_or_no(initv, 'U')) {}

  /// PxHSEIN also takes INITV = 'T', for two solves from a start of ours.
  static HseinFlags with_extension(const char* side_letter, const char* eigsrc, const char* initv) {
    HseinFlags flags(side_letter, eigsrc, is_letter(initv, 'T') ? "N" : initv);
    flags.second_solve = is_letter(initv, 'T');
    return flags;
  }

  /// The position of the first illegal one, or 0.
  int first_illegal() const { return !side ? 1 : !from_qr ? 2 : !user_starts ? 3 : 0; }

  EigenvectorOptions options(const HseinSelection& selection) const {
    return {.positions = *from_qr ? selection.positions : std::span<const Index>(),
            .user_starts = *user_starts,
            .normalization = Normalization::largest_component,
            .second_solve = second_solve};
  }

  std::optional<Side> side;
  std::optional<bool> from_qr;
  std::optional<bool> user_starts;
  bool second_solve = false;
};

/// The N eigenvalues of a matrix of S, and the LOGICAL array SELECT that goes with them.
template <class S>
struct HseinEigenvalues {
  int n;
  int* select;
  VectorRef<const double> values;

  /// Calls visit(k, value, first column) for each selected eigenvalue, and returns M, the number of
  /// columns. A pair is selected if either member is, and is visited through its first.
  template <class Visit>
  int for_each_selected(Visit visit) const {
    int column = 0;
    for (int k = 0; k < n;) {
      const Complex value = values[k];
      const auto columns = static_cast<int>(columns_of<S>(value));
      if (select[k] != 0 || (is_pair<S>(value) && k + 1 < n && select[k + 1] != 0)) {
        visit(k, value, column);
        column += columns;
      }
      k += columns;
    }
    return column;
  }

  int columns() const {
    return for_each_selected([](int, Complex, int) {});
  }

  /// Leaves each pair selected through its first member alone, as DHSEIN does.
  void standardize() const {
    for_each_selected([&](int k, Complex value, int /*column*/) {
      if (!is_pair<S>(value) || k + 1 == n) return;
      // The flag is copied rather than set to 1, since compilers differ on the bits of .TRUE.
      if (select[k] == 0) select[k] = select[k + 1];
      select[k + 1] = 0;
    });
  }

  HseinSelection selection() const {
    HseinSelection result;
    result.eigenvalues.reserve(columns());
    result.positions.reserve(columns());
    for_each_selected([&](int k, Complex value, int /*column*/) {
      result.eigenvalues.push_back(value);
      result.positions.push_back(k);
    });
    return result;
  }

  /// Fills IFAILL or IFAILR, given whether failed(l) for the l-th selected eigenvalue. Returns that
  /// side's part of INFO.
  template <class Failed>
  int report_failures(int* ifail, Failed failed) const {
    int failed_columns = 0;
    Index l = 0;
    for_each_selected([&](int k, Complex value, int column) {
      const bool has_failed = failed(l++);
      std::fill_n(ifail + column, columns_of<S>(value), has_failed ? k + 1 : 0);
      if (has_failed) failed_columns += static_cast<int>(columns_of<S>(value));
    });
    return failed_columns;
  }

  /// Does the same for both sides of a report, and returns INFO.
  int report_failures(const Report& report, int* ifaill, int* ifailr) const {
    const auto one_side = [&](const std::vector<VectorReport>& reports, int* ifail) {
      if (reports.empty()) return 0;
      return report_failures(ifail, [&](Index l) { return !reports[l].converged; });
    };
    return one_side(report.left, ifaill) + one_side(report.right, ifailr);
  }
};

}  // namespace phsein::detail
