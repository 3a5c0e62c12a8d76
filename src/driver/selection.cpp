#include "driver/selection.hpp"

#include <map>

#include "base/checks.hpp"
#include "base/text.hpp"
#include "base/vector_ref.hpp"

namespace phsein::detail {
namespace {

using Kind = Selection::Kind;

/// A quarter of the distance, which cannot overflow.
double quarter_distance(Complex a, Complex b) { return std::abs(a / 4.0 - b / 4.0); }

/// The eigenvalues with the smallest keys are selected.
double sort_key(Complex value, const Selection& selection) {
  switch (selection.kind) {
    case Kind::leftmost:
      return value.real();
    case Kind::largest:
      return -quarter_distance(value, 0);
    case Kind::smallest:
      return quarter_distance(value, 0);
    case Kind::nearest:
    case Kind::disc:
      return quarter_distance(value, selection.target);
    case Kind::highest:
      return -value.imag();
    case Kind::lowest:
      return value.imag();
    default:
      return -value.real();
  }
}

bool lies_within(Complex value, const Selection& selection) {
  if (selection.kind == Kind::disc)
    return quarter_distance(value, selection.target) <= selection.radius / 4;
  const Complex low = selection.lower_left;
  const Complex high = selection.upper_right;
  return selection.kind != Kind::box ||
         (low.real() <= value.real() && value.real() <= high.real() && low.imag() <= value.imag() &&
          value.imag() <= high.imag());
}

template <class S>
Index first_member(std::span<const Complex> spectrum, Index k) {
  return !is_complex<S> && spectrum[k].imag() < 0 ? k - 1 : k;
}

double parse_number(std::string_view text, const char* complaint) {
  const double number = parse_real(trimmed(text)).value_or(NAN);
  require(!std::isnan(number), complaint);
  return number;
}

Complex parse_point(std::string_view text, const std::string& name) {
  std::string point(trimmed(text, " ()"));
  // Here a comma always stands between the real and the imaginary part.
  if (point.find(',') != std::string::npos) point = "(" + point + ")";
  const Complex value = parse_complex(point).value_or(NAN);
  if (!is_finite(value)) reject("the " + name + " must be a finite number: 1, 1+2i or RE,IM");
  return value;
}

}  // namespace

void check_selection(const Selection& selection, Index n) {
  require(selection.kind >= Kind::all && selection.kind <= Kind::indices,
          "the kind of selection is unknown");
  require(selection.count >= 0, "the selection's count is negative");
  require(is_finite(selection.target), "NaN or infinity in the selection's target");
  require(std::isgreaterequal(selection.radius, 0), "the disc's radius must not be negative");
  require(std::islessequal(selection.lower_left.real(), selection.upper_right.real()) &&
              std::islessequal(selection.lower_left.imag(), selection.upper_right.imag()),
          "each lower bound of the box must be at most its upper bound");
  for (const Index k : selection.indices) {
    if (k >= 0 && k < n) continue;
    reject("the index " + std::to_string(k) + " is outside a spectrum of " + std::to_string(n) +
           " eigenvalues");
  }
}

Fingerprint fingerprint_of(const Selection& selection) {
  return Fingerprint()
      .add(selection.kind)
      .add(selection.count)
      .add(selection.target)
      .add(selection.radius)
      .add(selection.lower_left)
      .add(selection.upper_right)
      .add_all(selection.indices);
}

Selection parse_selection(std::string_view text) {
  const std::map<std::string, std::pair<Kind, std::size_t>> kinds_and_words{
      {"all", {Kind::all, 1}},
      {"rightmost", {Kind::rightmost, 2}},
      {"leftmost", {Kind::leftmost, 2}},
      {"largest", {Kind::largest, 2}},
      {"smallest", {Kind::smallest, 2}},
      {"highest", {Kind::highest, 2}},
      {"lowest", {Kind::lowest, 2}},
      {"nearest", {Kind::nearest, 3}},
      {"disc", {Kind::disc, 3}},
      {"disk", {Kind::disc, 3}},
      {"box", {Kind::box, 5}}};
  std::vector<std::string_view> words;
  for (std::size_t begin = 0; begin <= text.size(); begin += words.back().size() + 1) {
    words.push_back(text.substr(begin, text.find(':', begin) - begin));
  }
  const auto known = kinds_and_words.find(lower_case(words[0]));
  if (known == kinds_and_words.end() || known->second.second != words.size() ||
      words.back().empty()) {
    reject(std::string("use ") + selection_forms);
  }
  Selection selection{known->second.first};
  if (selection.kind == Kind::box) {
    const auto bound = [&](std::size_t k) {
      return parse_number(words[k], "a bound of the box must be a number, inf or -inf");
    };
    selection.lower_left = {bound(1), bound(3)};
    selection.upper_right = {bound(2), bound(4)};
  } else if (selection.kind == Kind::disc) {
    selection.target = parse_point(words[1], "centre");
    selection.radius = parse_number(words[2], "the radius must be a number");
  } else if (selection.kind != Kind::all) {
    selection.count = parse_index(words.back()).value_or(0);
    require(selection.count >= 1, "K must be a positive whole number");
    if (selection.kind == Kind::nearest) selection.target = parse_point(words[1], "target");
  }
  check_selection(selection, 0);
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
std::vector<Index> select_eigenvalues(std::span<const Complex> spectrum, const Selection& selection,
                                      const std::vector<bool>& allowed) {
  const Index n = std::ssize(spectrum);
  check_selection(selection, n);
  std::vector<Index> order;
  std::vector<bool> is_taken(n);
  const auto consider = [&](Index k) {
    if ((!allowed.empty() && !allowed[k]) || !lies_within(spectrum[k], selection)) return;
    const Index first = first_member<S>(spectrum, k);
    if (!is_taken[first]) order.push_back(first);
    is_taken[first] = true;
  };
  if (selection.kind == Kind::indices) {
    std::ranges::for_each(selection.indices, consider);
    return order;
  }
  for (Index k = 0; k < n; ++k) consider(k);
  std::ranges::sort(order, {}, [&](Index k) {
    const Complex other = spectrum[k + columns_of<S>(spectrum[k]) - 1];
    const double key = std::min(sort_key(spectrum[k], selection), sort_key(other, selection));
    return std::tuple(key, -spectrum[k].real(), spectrum[k].imag(), k);
  });
  if (selection.kind == Kind::all || is_region(selection)) return order;
  std::size_t taken = 0;
  for (Index count = 0; count < selection.count && taken < order.size(); ++taken) {
    count += columns_of<S>(spectrum[order[taken]]);
  }
  order.resize(taken);
  return order;
}

template decltype(select_eigenvalues<double>) select_eigenvalues<double>;
template decltype(select_eigenvalues<Complex>) select_eigenvalues<Complex>;

}  // namespace phsein::detail
