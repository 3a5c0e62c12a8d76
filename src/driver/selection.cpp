#include "driver/selection.hpp"

#include <map>

#include "sweep/checks.hpp"

namespace phsein::detail {
namespace {

/// Smaller is better. `value` lies in the upper half plane. Quartered, so that nothing overflows.
double demerit(Complex value, const Selection& selection) {
  switch (selection.kind) {
    case Selection::Kind::leftmost:
      return value.real();
    case Selection::Kind::largest:
      return -std::abs(value / 4.0);
    case Selection::Kind::smallest:
      return std::abs(value / 4.0);
    case Selection::Kind::nearest:
      return std::abs(value / 4.0 -
                      Complex(selection.target.real(), std::abs(selection.target.imag())) / 4.0);
    default:
      return -value.real();
  }
}

}  // namespace

void check_selection(const Selection& selection) {
  require(selection.kind >= Selection::Kind::all && selection.kind <= Selection::Kind::nearest,
          "the kind of selection is unknown");
  require(selection.count >= 0, "the selection's count is negative");
  require(is_finite(selection.target), "NaN or infinity in the selection's target");
}

std::vector<Complex> with_pairs_completed(std::span<const Complex> values) {
  std::map<std::pair<double, double>, Index> awaited;  // Conjugates already accounted for.
  std::vector<Complex> completed;
  for (const Complex value : values) {
    if (value.imag() == 0) {
      completed.emplace_back(value.real(), 0);
    } else if (Index& copies = awaited[{value.real(), value.imag()}]; copies > 0) {
      --copies;
    } else {
      ++awaited[{value.real(), -value.imag()}];
      completed.emplace_back(value.real(), std::abs(value.imag()));
      completed.push_back(std::conj(completed.back()));
    }
  }
  return completed;
}

std::vector<Index> select_eigenvalues(std::span<const Complex> spectrum,
                                      const Selection& selection) {
  std::vector<Index> order;
  for (Index k = 0; k < std::ssize(spectrum); ++k) {
    if (spectrum[k].imag() >= 0) order.push_back(k);
  }
  const auto rank_of = [&](Index k) {
    return std::tuple(demerit(spectrum[k], selection), -spectrum[k].real(), spectrum[k].imag(), k);
  };
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return rank_of(a) < rank_of(b); });
  if (selection.kind == Selection::Kind::all) return order;
  std::size_t taken = 0;
  for (Index count = 0; count < selection.count && taken < order.size(); ++taken) {
    count += spectrum[order[taken]].imag() == 0 ? 1 : 2;
  }
  order.resize(taken);
  return order;
}

}  // namespace phsein::detail
