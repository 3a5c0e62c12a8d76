// Words and numbers as programs and people write them, whatever the locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "phsein/types.hpp"

namespace phsein::detail {

std::string_view trimmed(std::string_view text, std::string_view padding = " \t");
std::string lower_case(std::string_view text);

/// Also takes a leading plus, Fortran's exponents (1D3, and 1.0-300 without a letter) and a decimal
/// comma. The result may be NaN or infinite.
std::optional<double> parse_real(std::string_view text);

/// Also takes 2j, 1+2j, 1 + 2i and 1 + 2im, with or without parentheses, and the pair (1,2).
std::optional<Complex> parse_complex(std::string_view text);

std::optional<Index> parse_index(std::string_view text);

/// Appends the shortest text that reads back as the same number.
void append_number(std::string& text, double value);

}  // namespace phsein::detail
