// A matrix in a text file, read entry by entry on one process.
#pragma once

#include <memory>

#include "tools/io/line_reader.hpp"

namespace phsein::io {

/// Indices start at 0. Entries at the same place add up.
struct Entry {
  Index row = 0;
  Index col = 0;
  Complex value;
};

/// What the start of a file says about its matrix.
struct MatrixHeader {
  Index rows = 0;
  Index cols = 0;
  Index line = 0;  ///< Where it says so; 0 if nowhere in particular.
  bool is_complex = false;
};

enum class Content { square_matrix, list };

class TextMatrix {
 public:
  virtual ~TextMatrix() = default;

  virtual MatrixHeader header() const = 0;
  /// Tells the user what text was skipped.
  virtual std::vector<std::string> notes() const { return {}; }
  /// Appends the entries of the next line. At the end, checks that none is missing and returns
  /// false.
  virtual bool read_line(std::vector<Entry>& entries) = 0;
};

/// Null if the file has no Matrix Market banner.
std::unique_ptr<TextMatrix> open_matrix_market(const std::string& path);

/// Rows of numbers, delimited by commas, semicolons, tabs or spaces.
std::unique_ptr<TextMatrix> open_dense_text(const std::string& path, Content content);

}  // namespace phsein::io
