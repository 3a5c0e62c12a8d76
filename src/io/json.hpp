// The little JSON that we write.
#pragma once

#include <array>
#include <cstdio>
#include <utility>
#include <vector>

#include "io/numbers.hpp"
#include "sweep/powers_of_two.hpp"

namespace phsein::io::json {

/// A value, already written out.
using Text = std::string;
using Members = std::vector<std::pair<std::string, Text>>;

/// JSON has no infinity or NaN, so these become null.
inline Text number(double value) {
  Text text;
  append_number(text, value);
  return detail::is_finite(value) ? text : "null";
}

inline Text integer(Index value) { return std::to_string(value); }
inline Text boolean(bool value) { return value ? "true" : "false"; }

inline Text string(std::string_view value) {
  Text text = "\"";
  for (const char letter : value) {
    std::array<char, 8> escaped{letter};
    if (letter == '"' || letter == '\\' || static_cast<unsigned char>(letter) < ' ') {
      std::snprintf(escaped.data(), escaped.size(), "\\u%04x", static_cast<unsigned char>(letter));
    }
    text += escaped.data();
  }
  return text + '"';
}

/// With an `indent`, each item gets a line of its own.
inline Text joined(const std::vector<Text>& items, char open, char close, int indent) {
  const Text line = indent > 0 ? "\n" + Text(indent, ' ') : "";
  Text text(1, open);
  for (const Text& item : items) {
    if (&item != items.data()) text += indent > 0 ? "," : ", ";
    text += line;
    text += item;
  }
  return text + (indent > 0 && !items.empty() ? line.substr(0, indent - 1) : "") + close;
}

inline Text array(const std::vector<Text>& items, int indent = 0) {
  return joined(items, '[', ']', indent);
}

inline Text object(const Members& members, int indent = 0) {
  std::vector<Text> items;
  for (const auto& [key, value] : members) items.push_back(string(key) + ": " + value);
  return joined(items, '{', '}', indent);
}

}  // namespace phsein::io::json
