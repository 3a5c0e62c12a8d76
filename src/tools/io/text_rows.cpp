#include "tools/io/text_rows.hpp"

#include <algorithm>

namespace phsein::io {
namespace {

/// Drops the brackets and the row's closing semicolon of a MATLAB or NumPy literal.
std::string_view bare_row(std::string_view line) {
  line = trimmed(line, "[] ");
  return line.ends_with(';') && line.find(';') + 1 == line.size() ? trimmed(line, "[]; ") : line;
}

/// The position of the quote or parenthesis that closes the one at `at`, or else `at` itself.
/// Parentheses count only around a number.
std::size_t end_of_group(std::string_view line, std::size_t at) {
  if (line[at] != '"' && line[at] != '(') return at;
  const std::size_t end = line.find(line[at] == '"' ? '"' : ')', at + 1);
  if (end == std::string_view::npos) return at;
  return line[at] == '"' || parse_complex(line.substr(at, end + 1 - at)) ? end : at;
}

/// Blanks have split "1 + 2i" into three cells. This makes them one again.
void join_complex_parts(Cells& cells) {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    std::string_view cell = cells[k];
    if (k + 2 < cells.size() && (cells[k + 1] == "+" || cells[k + 1] == "-")) {
      const std::string_view joined(cell.data(), cells[k + 2].end() - cell.begin());
      if (parse_complex(joined)) {
        cell = joined;
        k += 2;
      }
    }
    cells[kept++] = cell;
  }
  cells.resize(kept);
}

bool is_several_numbers(std::string_view cell) {
  Cells words;
  split_cells(cell, any_blanks, words);
  return words.size() > 1 && count_numbers(words) == std::ssize(words);
}

}  // namespace

bool is_comment(std::string_view line) {
  const std::string_view text = trimmed(line, " \t,;[]\"");
  const std::string_view first_cell = text.substr(0, text.find_first_of(" \t,;\""));
  const bool is_spreadsheet_error =
      first_cell == "#N/A" || first_cell == "#NAME?" || first_cell.ends_with('!');
  return !is_spreadsheet_error && (text.empty() || text[0] == '#' || text[0] == '%');
}

bool next_content_line(LineReader& lines) {
  while (lines.next()) {
    if (!is_comment(lines.line())) return true;
  }
  return false;
}

char delimiter_of(std::string_view line) {
  Cells cells;
  for (const char delimiter : {';', ',', '\t'}) {
    const std::string_view row = bare_row(line);
    bool occurs = false;
    for (std::size_t at = 0; at < row.size() && !occurs; at = end_of_group(row, at) + 1) {
      occurs = row[at] == delimiter;
    }
    if (!occurs) continue;
    split_cells(line, delimiter, cells);
    if (std::none_of(cells.begin(), cells.end(), is_several_numbers)) return delimiter;
  }
  return any_blanks;
}

void split_cells(std::string_view line, char delimiter, Cells& cells) {
  line = bare_row(line);
  cells.clear();
  std::size_t begin = 0;
  for (std::size_t at = 0; at <= line.size(); ++at) {
    if (at < line.size()) {
      at = end_of_group(line, at);
      if (line[at] != delimiter && (delimiter != any_blanks || line[at] != '\t')) continue;
    }
    if (delimiter != any_blanks || at > begin) cells.push_back(line.substr(begin, at - begin));
    begin = at + 1;
  }
  for (std::string_view& cell : cells) cell = trimmed(cell, " \t\"'[]");
  if (delimiter == any_blanks) join_complex_parts(cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

Index count_numbers(std::span<const std::string_view> cells) {
  return std::count_if(cells.begin(), cells.end(),
                       [](std::string_view cell) { return parse_complex(cell).has_value(); });
}

}  // namespace phsein::io
