#include "tools/io/numbers.hpp"

#include <array>
#include <charconv>

#include "base/powers_of_two.hpp"

namespace phsein::io {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// Whether the text has the form of 1,234 or 12.345.
bool could_be_grouped(std::string_view text, char mark) {
  if (text[0] == '+' || text[0] == '-') text.remove_prefix(1);
  const std::size_t at = text.find(mark);
  return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0' &&
         std::count_if(text.begin(), text.end(), is_digit) + 1 == std::ssize(text);
}

}  // namespace

bool is_missing_value(std::string_view text) {
  const std::string word = lower_case(text);
  return word == "na" || word == "n/a" || word == "#n/a" || word == "<na>" || word == "null" ||
         word == "none" || word == "missing";
}

bool looks_complex(std::string_view text) {
  return !text.empty() && std::string_view("ijIJm)").find(text.back()) != std::string_view::npos;
}

std::string why_not_a_number(std::string_view text) {
  if (is_missing_value(text)) {
    return excerpt(text) + " marks a missing value: fill in a number, such as 0";
  }
  const std::size_t star = text.find('*');
  if (star != std::string_view::npos && parse_index(text.substr(0, star))) {
    return excerpt(text) + " has a repeat count, as from Fortran's write(*,*): write every " +
           "number out, for example with the format '(*(es25.16e3))'";
  }
  return excerpt(text) + " is not a number";
}

Complex NumberReader::read(std::string_view text, bool complex_allowed) {
  if (text.empty()) lines_.fail("a cell is empty");
  std::optional<Complex> value = parse_real(text);
  if (!value) {
    value = parse_complex(text);
    if (!value) lines_.fail(why_not_a_number(text));
    if (!complex_allowed) lines_.fail(excerpt(text) + " is complex, but a real number is needed");
  }
  if (!detail::is_finite(*value)) lines_.fail(excerpt(text) + " is not a finite number");
  if (!text.starts_with('(')) note_marks(text);  // A comma there separates the two parts.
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

}  // namespace phsein::io
