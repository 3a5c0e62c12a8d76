#include "io/numbers.hpp"

#include <array>
#include <charconv>

#include "sweep/powers_of_two.hpp"

namespace phsein::io {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
bool is_sign(char letter) { return letter == '+' || letter == '-'; }

std::string_view without_plus(std::string_view text) {
  return text.size() > 1 && text[0] == '+' && text[1] != '-' ? text.substr(1) : text;
}

/// For a number beyond the range of double: whether it is too small rather than too large.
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
  if (error == std::errc::result_out_of_range) return underflows(text) ? 0 : HUGE_VAL;
  return value;
}

/// Whether the text has the form of 1,234 or 12.345.
bool could_be_grouped(std::string_view text, char mark) {
  if (is_sign(text[0])) text.remove_prefix(1);
  const std::size_t at = text.find(mark);
  return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0' &&
         std::count_if(text.begin(), text.end(), is_digit) + 1 == std::ssize(text);
}

}  // namespace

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
  std::string compact(trimmed(text, "()"));
  std::erase(compact, ' ');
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

Complex NumberReader::read(std::string_view text, bool complex_allowed) {
  if (text.empty()) lines_.fail("a cell is empty");
  std::optional<Complex> value = parse_real(text);
  if (!value) {
    value = parse_complex(text);
    if (!value) lines_.fail(excerpt(text) + " is not a number");
    if (!complex_allowed) lines_.fail(excerpt(text) + " is complex, but the matrix must be real");
  }
  if (!detail::is_finite(*value)) lines_.fail(excerpt(text) + " is not a finite number");
  note_marks(text);
  return *value;
}

void NumberReader::note_marks(std::string_view text) {
  const auto* const mark =
      std::find_if(text.begin(), text.end(), [](char c) { return c == '.' || c == ','; });
  if (mark == text.end()) return;
  if (mark_ != 0 && *mark != mark_) {
    lines_.fail(excerpt(text) + ": the file mixes decimal points and commas, so one of them may " +
                "separate thousands; save it without thousands separators");
  }
  mark_ = *mark;
  if (mark_ == usual_mark_ || mark_is_decimal_) return;
  mark_is_decimal_ = !could_be_grouped(text, mark_);
  if (doubtful_line_ > 0) return;
  doubtful_ = text;
  doubtful_line_ = lines_.number();
}

void NumberReader::finish() const {
  if (doubtful_line_ == 0 || mark_is_decimal_) return;
  fail_at(location(lines_.path(), doubtful_line_),
          excerpt(doubtful_) + " is ambiguous: its '" + mark_ + "' may be a decimal mark or a " +
              "thousands separator; save the file with decimal points and no semicolons");
}

void append_number(std::string& text, double value) {
  std::array<char, 32> digits;
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

}  // namespace phsein::io
