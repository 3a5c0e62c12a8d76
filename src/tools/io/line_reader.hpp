// The lines of a text file, however it was saved. The one place that decodes text.
#pragma once

#include <zlib.h>

#include <memory>
#include <vector>

#include "base/text.hpp"
#include "files/file_error.hpp"

namespace phsein::io {

using detail::lower_case;
using detail::parse_complex;
using detail::parse_index;
using detail::parse_real;
using detail::trimmed;

/// Undoes gzip, UTF-16, byte-order marks and any line ending, and turns typographic minus signs
/// and spaces into plain ones.
class LineReader {
 public:
  explicit LineReader(const std::string& path);

  /// Moves to the next line that is not blank. False at the end of the file.
  bool next();
  /// Trimmed of spaces, but not of tabs, which may delimit empty cells.
  std::string_view line() const { return trimmed_; }
  Index number() const { return number_; }
  const std::string& path() const { return path_; }
  [[noreturn]] void fail(const std::string& cause) const {
    fail_at(location(path_, number_), cause);
  }

 private:
  enum class Encoding { bytes, utf16_little, utf16_big };

  bool refill();
  void detect_encoding();
  void narrow_utf16();
  bool read_line();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
  Encoding encoding_ = Encoding::bytes;
  std::string chunk_;
  std::size_t position_ = 0;
  bool started_ = false;
  bool after_carriage_return_ = false;
  std::string line_;
  std::string_view trimmed_;
  Index number_ = 0;
};

/// Splits at runs of spaces and tabs.
void split_words(std::string_view line, std::vector<std::string_view>& words);

}  // namespace phsein::io
