// Choosing among eigenvalues.
#pragma once

#include "phsein/driver.hpp"

namespace phsein::detail {

void check_selection(const Selection& selection);

/// Eigenvalues in any order, with or without their conjugates, as DHSEQR would list them: each
/// pair together, the member with positive imaginary part first.
std::vector<Complex> with_pairs_completed(std::span<const Complex> values);

/// The indices of the selected real eigenvalues and pairs' first members, best first.
/// `spectrum` is listed as by DHSEQR.
std::vector<Index> select_eigenvalues(std::span<const Complex> spectrum,
                                      const Selection& selection);

}  // namespace phsein::detail
