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

}  // namespace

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
