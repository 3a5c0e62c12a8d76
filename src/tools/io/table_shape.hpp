// Where the numbers are in a text or CSV file.
//
// Text may be skipped in three places, and the user is told of each: lines with words above the
// first row, a first line that only numbers the columns or gives the size, and labels in the first
// column. Everything else must be a number, so a line without words is never taken for a title.
#pragma once

#include "tools/io/text_matrix.hpp"
#include "tools/io/text_rows.hpp"

namespace phsein::io {

struct TableShape {
  char delimiter = any_blanks;
  Index skipped_cells = 0;  ///< Each row starts with this many empty cells or labels.
  MatrixHeader header;      ///< Its line is that of the first row of numbers.
  std::vector<std::string> notes;
};

/// Passes over the file once, without converting its numbers. If a square matrix is expected, a
/// line or a column that only counts is skipped where the matrix would otherwise not be square.
TableShape find_table_shape(const std::string& path, Content content);

}  // namespace phsein::io
