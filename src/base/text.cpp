#include "base/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>

#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

namespace phsein::detail {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
bool is_sign(char letter) { return letter == '+' || letter == '-'; }

std::string_view without_plus(std::string_view text) {
  return text.size() > 1 && text[0] == '+' && text[1] != '-' ? text.substr(1) : text;
}

#ifdef __cpp_lib_to_chars

/// Tells whether a number beyond the range of double is too small rather than too large.
bool underflows(std::string_view text) {
  const std::size_t letter = std::min(text.find_first_of("eE"), text.size());
  const std::string_view digits = text.substr(0, letter);
  const auto point = static_cast<Index>(std::min(digits.find('.'), digits.size()));
  const auto leading = static_cast<Index>(digits.find_first_of("123456789"));
  if (letter == text.size()) return leading > point;
  const std::optional<Index> exponent = parse_index(text.substr(letter + 1));
  return exponent ? *exponent < leading - point : text[letter + 1] == '-';
}

std::optional<double> parse_plain(std::string_view text) {
  text = without_plus(text);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc::result_out_of_range)
    return std::copysign(underflows(text) ? 0 : HUGE_VAL, text[0] == '-' ? -1 : 1);
  return value;
}

#else

/// libc++ has no from_chars for double before version 20. strtod is several times as slow.
std::optional<double> parse_plain(std::string_view text) {
  static const locale_t c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
  if (text.empty() || text.find_first_of("xX \t\n\v\f\r") != text.npos) return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  const double value = strtod_l(terminated.c_str(), &end, c_locale);
  return end == terminated.c_str() + text.size() ? std::optional(value) : std::nullopt;
}

#endif

}  // namespace

std::string_view trimmed(std::string_view text, std::string_view padding) {
  const auto is_padding = [padding](char letter) {
    return std::find(padding.begin(), padding.end(), letter) != padding.end();
  };
  while (!text.empty() && is_padding(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_padding(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::optional<double> parse_real(std::string_view text) {
  if (const auto value = parse_plain(text)) return value;
  std::string plain(text);
  for (char& letter : plain) {
    if (letter == ',') letter = '.';
    if (letter == 'd' || letter == 'D') letter = 'e';
  }
  // Fortran drops the letter from an exponent of three digits.
  const std::size_t size = plain.size();
  if (size > 5 && is_sign(plain[size - 4]) && is_digit(plain[size - 5]) &&
      plain.find('.') != std::string::npos) {
    plain.insert(size - 4, "e");
  }
  return parse_plain(plain);
}

std::optional<Complex> parse_complex(std::string_view text) {
  if (const auto real = parse_real(text)) return *real;
  const std::string_view inner = trimmed(text, "()");
  if (const std::size_t comma = inner.find(','); text.starts_with('(') && comma != inner.npos) {
    const std::optional<double> re = parse_real(trimmed(inner.substr(0, comma)));
    const std::optional<double> im = parse_real(trimmed(inner.substr(comma + 1)));
    if (re && im && inner.rfind(',') == comma) return Complex(*re, *im);
  }
  std::string compact(inner);
  std::erase_if(compact, [](char letter) { return letter == ' ' || letter == '\t'; });
  if (compact.ends_with("im")) compact.pop_back();
  if (compact.empty() || std::string_view("ijIJ").find(compact.back()) == std::string_view::npos) {
    return std::nullopt;
  }
  compact.pop_back();
  const std::string_view parts = compact;
  std::size_t sign = 0;
  for (std::size_t at = 1; at < parts.size(); ++at) {
    if (is_sign(parts[at]) && (is_digit(parts[at - 1]) || parts[at - 1] == '.')) sign = at;
  }
  const std::optional<double> re = sign > 0 ? parse_real(parts.substr(0, sign)) : 0;
  const std::optional<double> im = parse_real(parts.substr(sign));
  if (!re || !im) return std::nullopt;
  return Complex(*re, *im);
}

std::optional<Index> parse_index(std::string_view text) {
  text = without_plus(text);
  Index value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

void append_number(std::string& text, double value) {
  std::array<char, 32> digits;
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

}  // namespace phsein::detail
