#include "driver/selection.hpp"

#include <map>

#include "base/checks.hpp"
#include "base/text.hpp"
#include "base/vector_ref.hpp"

namespace phsein::detail {
namespace {

/// The eigenvalues with the smallest keys are selected. Distances are divided by four, so that they
/// cannot overflow.
double sort_key(Complex value, const Selection& selection) {
  switch (selection.kind) {
    case Selection::Kind::leftmost:
      return value.real();
    case Selection::Kind::largest:
      return -std::abs(value / 4.0);
    case Selection::Kind::smallest:
      return std::abs(value / 4.0);
    case Selection::Kind::nearest:
      return std::abs(value / 4.0 - selection.target / 4.0);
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

Selection parse_selection(std::string_view text) {
  using Kind = Selection::Kind;
  const std::map<std::string, Kind> kinds{
      {"all", Kind::all},         {"rightmost", Kind::rightmost}, {"leftmost", Kind::leftmost},
      {"largest", Kind::largest}, {"smallest", Kind::smallest},   {"nearest", Kind::nearest}};
  const std::size_t first = text.find(':');
  const std::size_t last = text.rfind(':');
  const auto kind = kinds.find(lower_case(text.substr(0, first)));
  require(kind != kinds.end() && !text.ends_with(':') &&
              std::count(text.begin(), text.end(), ':') == (kind->second == Kind::all       ? 0
                                                            : kind->second == Kind::nearest ? 2
                                                                                            : 1),
          "use all, rightmost:K, leftmost:K, largest:K, smallest:K or nearest:TARGET:K");
  Selection selection{kind->second};
  if (selection.kind == Kind::all) return selection;
  selection.count = parse_index(text.substr(last + 1)).value_or(0);
  require(selection.count >= 1, "K must be a positive whole number");
  if (selection.kind != Kind::nearest) return selection;
  std::string target(trimmed(text.substr(first + 1, last - first - 1), " ()"));
  // Here a comma always stands between the real and the imaginary part.
  if (target.find(',') != std::string::npos) target = "(" + target + ")";
  selection.target = parse_complex(target).value_or(NAN);
  require(is_finite(selection.target), "the target must be a finite number: 1, 1+2i or RE,IM");
  return selection;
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

template <class S>
std::vector<Index> select_eigenvalues(std::span<const Complex> spectrum,
                                      const Selection& selection) {
  Selection upper = selection;  // A pair is as near to a target as to its conjugate.
  if (!is_complex<S>) upper.target.imag(std::abs(upper.target.imag()));
  std::vector<Index> order;
  for (Index k = 0; k < std::ssize(spectrum); ++k) {
    if (is_complex<S> || spectrum[k].imag() >= 0) order.push_back(k);
  }
  const auto rank_of = [&](Index k) {
    return std::tuple(sort_key(spectrum[k], upper), -spectrum[k].real(), spectrum[k].imag(), k);
  };
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return rank_of(a) < rank_of(b); });
  if (selection.kind == Selection::Kind::all) return order;
  std::size_t taken = 0;
  for (Index count = 0; count < selection.count && taken < order.size(); ++taken) {
    count += columns_of<S>(spectrum[order[taken]]);
  }
  order.resize(taken);
  return order;
}

template std::vector<Index> select_eigenvalues<double>(std::span<const Complex>, const Selection&);
template std::vector<Index> select_eigenvalues<Complex>(std::span<const Complex>, const Selection&);

}  // namespace phsein::detail
