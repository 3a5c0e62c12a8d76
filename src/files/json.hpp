// The JSON that the command prints, and that describes a kept reduction.
#pragma once

#include <cstdio>
#include <nlohmann/json.hpp>

namespace phsein::io {

/// Its keys keep their order. Infinity and NaN are written as null.
using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as in a Latin-1 file name, become the replacement character.
inline std::string json_text(const Json& value, int indent = -1) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

inline void print_json(const Json& value) { std::puts(json_text(value, 2).c_str()); }

}  // namespace phsein::io
