// NumPy's .npy format.
#pragma once

#include <cstddef>

#include "files/file_error.hpp"

namespace phsein::io {

struct NpyHeader {
  Index rows = 0;
  Index cols = 1;  ///< A one-dimensional array is a column.
  bool by_columns = false;
  char kind = 'f';  ///< As in NumPy: f, c, i, u or b.
  Index item_bytes = 8;
  bool big_endian = false;
  Index data_offset = 0;

  Complex decode(const std::byte* item) const;
};

bool is_npy(const std::string& path);

/// Also checks that the file holds all the data.
NpyHeader read_npy_header(const std::string& path);
/// The same from the file's size and its first `longest_npy_header` bytes.
NpyHeader parse_npy_header(const std::string& path, std::string_view start, Index file_bytes);
inline constexpr Index longest_npy_header = 1 << 16;

/// The bytes before a column-major array of native doubles or complex doubles.
std::string npy_header(Index rows, Index cols, bool complex);

}  // namespace phsein::io
