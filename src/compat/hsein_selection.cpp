#include "compat/hsein_selection.hpp"

namespace phsein::detail {
namespace {

/// Calls visit(k, columns, selected) for each real eigenvalue and each pair.
template <class Visit>
void for_each_eigenvalue(int n, const int* select, const double* wi, Visit visit) {
  for (int k = 0; k < n;) {
    const int columns = wi[k] == 0 ? 1 : 2;
    visit(k, columns, select[k] != 0 || (columns == 2 && k + 1 < n && select[k + 1] != 0));
    k += columns;
  }
}

std::optional<bool> choice(const char* argument, char yes, char no) {
  if (!is_letter(argument, yes) && !is_letter(argument, no)) return std::nullopt;
  return is_letter(argument, yes);
}

}  // namespace

std::optional<Side> side_of(const char* letter) {
  if (is_letter(letter, 'R')) return Side::right;
  if (is_letter(letter, 'L')) return Side::left;
  if (is_letter(letter, 'B')) return Side::both;
  return std::nullopt;
}

HseinFlags::HseinFlags(const char* side_letter, const char* eigsrc, const char* initv)
    : side(side_of(side_letter)),
      from_qr(choice(eigsrc, 'Q', 'N')),
      user_starts(choice(initv, 'U', 'N')) {}

EigenvectorOptions HseinFlags::options(const HseinSelection& selection) const {
  return {.positions = *from_qr ? selection.positions : std::span<const Index>(),
          .user_starts = *user_starts,
          .normalization = Normalization::largest_component};
}

int selected_columns(int n, const int* select, const double* wi) {
  int total = 0;
  for_each_eigenvalue(n, select, wi, [&](int /*k*/, int columns, bool selected) {
    if (selected) total += columns;
  });
  return total;
}

int standardize_select(int n, int* select, const double* wi) {
  for_each_eigenvalue(n, select, wi, [&](int k, int columns, bool /*selected*/) {
    if (columns == 1 || k + 1 == n) return;
    // Copied rather than set to 1, since compilers differ on the bits of .TRUE.
    if (select[k] == 0) select[k] = select[k + 1];
    select[k + 1] = 0;
  });
  return selected_columns(n, select, wi);
}

HseinSelection selected_eigenvalues(int n, const int* select, const double* wr, const double* wi) {
  HseinSelection selection;
  const auto most = static_cast<std::size_t>(selected_columns(n, select, wi));
  selection.eigenvalues.reserve(most);
  selection.positions.reserve(most);
  for_each_eigenvalue(n, select, wi, [&](int k, int /*columns*/, bool selected) {
    if (!selected) return;
    selection.eigenvalues.emplace_back(wr[k], wi[k]);
    selection.positions.push_back(k);
  });
  return selection;
}

int report_failures(const HseinSelection& selection, std::span<const VectorReport> reports,
                    int* ifail) {
  int failed_columns = 0;
  for (std::size_t l = 0; l < reports.size(); ++l) {
    const int columns = selection.eigenvalues[l].imag() == 0 ? 1 : 2;
    const bool failed = !reports[l].converged;
    for (int part = 0; part < columns; ++part) {
      *ifail++ = failed ? static_cast<int>(selection.positions[l]) + 1 : 0;
    }
    if (failed) failed_columns += columns;
  }
  return failed_columns;
}

}  // namespace phsein::detail
