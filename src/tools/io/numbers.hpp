// The numbers in the cells of a file.
#pragma once

#include <optional>

#include "tools/io/line_reader.hpp"

namespace phsein::io {

/// Whether the text is NA, or another mark that programs write for a missing value.
bool is_missing_value(std::string_view text);

/// A quick test that every complex number passes, and no real one.
bool looks_complex(std::string_view text);

/// The message for a cell that could not be read, with the way out where one is known.
std::string why_not_a_number(std::string_view text);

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

}  // namespace phsein::io
