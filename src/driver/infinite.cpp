#include "driver/infinite.hpp"

#include "base/tolerances.hpp"
#include "driver/crowds.hpp"

namespace phsein::detail {

template <class S>
void drop_false_eigenvalues(Call& call, const Operands<S>& operands, ReducedMatrix<S>& reduced) {
  if (reduced.pencil() == nullptr) return;
  constexpr Tolerances::Pencils limits = tolerances.pencils;
  const Communicator& comm = call.comm;
  const std::span<const Complex> spectrum = reduced.spectrum();
  Eigenpairs<S> suspects{reduced.order(), Side::both};
  comm.agree([&] {
    for (Index k = 0; k < std::ssize(spectrum); k += columns_of<S>(spectrum[k])) {
      if (largest_part(spectrum[k]) / limits.suspect_size <= std::abs(reduced.pencil()->shift()))
        continue;
      suspects.values.push_back(spectrum[k]);
      suspects.findings.push_back({.position = k});
    }
  });
  if (suspects.count() == 0) return;
  const Neighbours neighbours(comm, !is_complex<S>, suspects.values, spectrum);
  for (Index l = 0; l < suspects.count(); ++l) suspects.findings[l].gap = neighbours.gaps()[l];
  suspects.allocate(comm);
  examine(call, reduced, operands, suspects);
  std::vector<Index> infinite;
  comm.agree([&] {
    for (Index l = 0; l < suspects.count(); ++l) {
      const Finding& finding = suspects.findings[l];
      const double size = largest_part(suspects.values[l]);
      if (std::max(finding.first_order_error, finding.error) > limits.infinite_first_order * size &&
          finding.error > limits.infinite_estimate * size) {
        infinite.push_back(finding.position);
      }
    }
  });
  reduced.declare_infinite(comm, infinite);
}

template decltype(drop_false_eigenvalues<double>) drop_false_eigenvalues<double>;
template decltype(drop_false_eigenvalues<Complex>) drop_false_eigenvalues<Complex>;

}  // namespace phsein::detail
