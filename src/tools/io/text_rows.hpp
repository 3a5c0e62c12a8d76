// The rows of a text or CSV file, split into cells.
#pragma once

#include "tools/io/line_reader.hpp"

namespace phsein::io {

using Cells = std::vector<std::string_view>;

/// As a delimiter this stands for any run of spaces and tabs.
constexpr char any_blanks = ' ';

/// Whether a line starts with # or %, or holds nothing but delimiters and brackets.
bool is_comment(std::string_view line);

/// Moves to the next line that is no comment. Returns false at the end of the file.
bool next_content_line(LineReader& lines);

/// The first of semicolon, comma and tab that occurs and leaves no two numbers in one cell, or else
/// any_blanks. So "1,5 2,5" has decimal commas.
char delimiter_of(std::string_view line);

/// Splits a line at its delimiters, but not within quotes or within a complex number such as
/// "(1, 2)" or "1 + 2i". Quotes and brackets are removed, and empty cells at the end are dropped.
void split_cells(std::string_view line, char delimiter, Cells& cells);

Index count_numbers(std::span<const std::string_view> cells);

}  // namespace phsein::io
