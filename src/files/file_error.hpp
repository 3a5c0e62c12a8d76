// Errors that name a file and a line.
#pragma once

#include <string>
#include <string_view>

#include "base/errors.hpp"

namespace phsein::io {

/// "path:line", or the path alone for line 0.
inline std::string location(const std::string& path, Index line) {
  return line > 0 ? path + ":" + std::to_string(line) : path;
}

[[noreturn]] inline void fail_at(const std::string& where, const std::string& cause) {
  detail::reject(where + ": " + cause);
}

/// Takes indices from 0, and names them from 1.
inline std::string entry_name(Index row, Index col) {
  return "entry (" + std::to_string(row + 1) + ", " + std::to_string(col + 1) + ")";
}

/// A piece of a file, fit for a message.
inline std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown(text.substr(0, longest));
  for (char& letter : shown) {
    if (letter < ' ' || letter > '~') letter = '?';
  }
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

}  // namespace phsein::io
