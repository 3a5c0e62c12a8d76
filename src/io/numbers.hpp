// Numbers as programs and people write them, whatever the locale.
#pragma once

#include <optional>

#include "io/line_reader.hpp"

namespace phsein::io {

/// Takes a leading plus, Fortran's exponents (1D3, and 1.0-300 without a letter) and a decimal
/// comma. May be NaN or infinite.
std::optional<double> parse_real(std::string_view text);

/// Also takes 1+2j, 1+2i and 2j, with or without parentheses.
std::optional<Complex> parse_complex(std::string_view text);

std::optional<Index> parse_index(std::string_view text);

/// Reads the numbers of one file, and watches that they agree on what a comma and a point mean.
class NumberReader {
 public:
  /// `usual_mark` is the decimal mark to expect. The other one could be a thousands separator.
  NumberReader(const LineReader& lines, char usual_mark) : lines_(lines), usual_mark_(usual_mark) {}

  /// Throws unless the text is a finite number, and real unless `complex_allowed`.
  Complex read(std::string_view text, bool complex_allowed);
  /// Throws if every number with the unusual mark could as well be a grouped integer.
  void finish() const;

 private:
  void note_marks(std::string_view text);

  const LineReader& lines_;
  char usual_mark_;
  char mark_ = 0;
  bool mark_is_decimal_ = false;
  std::string doubtful_;
  Index doubtful_line_ = 0;
};

/// Appends the shortest text that reads back as the same number.
void append_number(std::string& text, double value);

}  // namespace phsein::io
