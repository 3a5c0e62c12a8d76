#include <algorithm>
#include <span>

#include "io/numbers.hpp"
#include "io/text_matrix.hpp"

namespace phsein::io {
namespace {

using Cells = std::vector<std::string_view>;

constexpr char any_blanks = ' ';

/// Without the brackets and the row's closing semicolon of a MATLAB or NumPy literal.
std::string_view bare_row(std::string_view line) {
  line = trimmed(line, "[] ");
  return line.ends_with(';') && line.find(';') + 1 == line.size() ? trimmed(line, "[]; ") : line;
}

/// Splits at delimiters outside quotes, and drops empty cells at the end.
void split_cells(std::string_view line, char delimiter, Cells& cells) {
  line = bare_row(line);
  if (delimiter == any_blanks) {
    split_words(line, cells);
  } else {
    cells.clear();
    bool quoted = false;
    std::size_t begin = 0;
    for (std::size_t at = 0; at <= line.size(); ++at) {
      if (at < line.size() && line[at] == '"') quoted = !quoted;
      if (at < line.size() && (quoted || line[at] != delimiter)) continue;
      cells.push_back(line.substr(begin, at - begin));
      begin = at + 1;
    }
  }
  for (std::string_view& cell : cells) cell = trimmed(cell, " \t\"'[]");
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

bool is_filled(std::string_view cell) { return !cell.empty(); }

Index count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(),
                       [](std::string_view cell) { return parse_complex(cell).has_value(); });
}

bool is_several_numbers(std::string_view cell) {
  Cells words;
  split_words(cell, words);
  return words.size() > 1 && count_numbers(words) == std::ssize(words);
}

/// The first that occurs and leaves no two numbers in one cell. So "1,5 2,5" has decimal commas.
char delimiter_of(std::string_view line) {
  Cells cells;
  for (const char delimiter : {';', ',', '\t'}) {
    if (bare_row(line).find(delimiter) == std::string_view::npos) continue;
    split_cells(line, delimiter, cells);
    if (std::none_of(cells.begin(), cells.end(), is_several_numbers)) return delimiter;
  }
  return any_blanks;
}

/// 0, 1, 2, ... or 1, 2, 3, ...: the column names that pandas and R make up.
bool counts_up(std::span<const std::string_view> cells) {
  const Index first = cells.empty() ? -1 : parse_index(cells[0]).value_or(-1);
  if (first != 0 && first != 1) return false;
  Index next = first;
  return std::all_of(cells.begin(), cells.end(),
                     [&](auto cell) { return parse_index(cell) == next++; });
}

bool next_content_line(LineReader& lines) {
  while (lines.next()) {
    const std::string_view text = trimmed(lines.line(), " \t,;[]\"");
    const std::string_view first_cell = text.substr(0, text.find_first_of(" \t,;\""));
    const bool is_spreadsheet_error =
        first_cell == "#N/A" || first_cell == "#NAME?" || first_cell.ends_with('!');
    if (is_spreadsheet_error || (!text.empty() && text[0] != '#' && text[0] != '%')) return true;
  }
  return false;
}

/// Where the numbers are. Finding out takes a pass over the file, without converting them.
struct Table {
  char delimiter = any_blanks;
  Index skipped_cells = 0;  ///< Empty or labels, at the start of each row.
  bool has_labels = false;
  MatrixHeader header;

  explicit Table(const std::string& path) {
    LineReader lines(path);
    Cells cells;
    const bool first_row_counts = find_first_row(lines, cells);
    header = {1, std::ssize(cells) - skipped_cells, lines.number()};
    Index second_row_line = 0;
    while (next_content_line(lines)) {
      if (++header.rows == 2) second_row_line = lines.number();
      split_cells(lines.line(), delimiter, cells);
      const Index first = std::find_if(cells.begin(), cells.end(), is_filled) - cells.begin();
      if (!has_labels && first < skipped_cells) {
        fail_at(location(path, header.line), "a cell is empty");
      }
      if (std::ssize(cells) - skipped_cells == header.cols) continue;
      lines.fail("this row has " +
                 std::to_string(std::max<Index>(std::ssize(cells) - skipped_cells, 0)) +
                 " cells, but the one on line " + std::to_string(header.line) + " has " +
                 std::to_string(header.cols) + " (truncated or ragged)");
    }
    // Column numbers, since otherwise the matrix would not be square.
    if (first_row_counts && header.cols > 2 && header.rows == header.cols + 1) {
      header = {header.cols, header.cols, second_row_line};
    }
  }

  /// Passes titles and column names. Returns whether the row found might be column numbers.
  bool find_first_row(LineReader& lines, Cells& cells) {
    Index cells_above = 0;
    bool empty_corner_above = false;
    while (next_content_line(lines)) {
      delimiter = delimiter_of(lines.line());
      split_cells(lines.line(), delimiter, cells);
      const auto first = std::find_if(cells.begin(), cells.end(), is_filled);
      if (first == cells.end()) continue;
      const Index empty = first - cells.begin();
      const Index filled = cells.end() - first;
      const Index numbers = count_numbers(cells);
      const bool numbered = counts_up({first, cells.end()});
      const bool starts_with_number = parse_complex(*first).has_value();
      const bool under_names = cells_above == std::ssize(cells) && empty == 0 && filled > 1;
      if (under_names && numbers >= filled - 1 && (empty_corner_above || !starts_with_number)) {
        skipped_cells = 1;
        has_labels = true;
        return false;
      }
      if (starts_with_number && 2 * numbers > filled && !(numbered && empty == 1)) {
        skipped_cells = empty;
        return numbered;
      }
      if (numbers == filled - 1 && numbers > 1) {
        lines.fail(excerpt(*first) + " is not a number");  // Too many numbers for a title.
      }
      cells_above = std::ssize(cells);
      empty_corner_above = empty == 1;
    }
    fail_at(lines.path(), "the file holds no rows of numbers");
  }
};

class DenseText : public TextMatrix {
 public:
  DenseText(const std::string& path, bool complex_allowed)
      : table_(path),
        lines_(path),
        numbers_(lines_, table_.delimiter == ';' ? ',' : '.'),
        complex_allowed_(complex_allowed) {}

  MatrixHeader header() const override { return table_.header; }

  bool read_line(std::vector<Entry>& entries) override {
    if (row_ == table_.header.rows) {
      numbers_.finish();
      return false;
    }
    bool found = next_content_line(lines_);
    while (found && lines_.number() < table_.header.line) found = next_content_line(lines_);
    if (found) split_cells(lines_.line(), table_.delimiter, cells_);
    if (!found || std::ssize(cells_) != table_.skipped_cells + table_.header.cols) {
      lines_.fail("the file changed while it was read");
    }
    for (Index col = 0; col < table_.header.cols; ++col) {
      entries.push_back(
          {row_, col, numbers_.read(cells_[table_.skipped_cells + col], complex_allowed_)});
    }
    ++row_;
    return true;
  }

 private:
  Table table_;
  LineReader lines_;
  NumberReader numbers_;
  bool complex_allowed_;
  Cells cells_;
  Index row_ = 0;
};

}  // namespace

std::unique_ptr<TextMatrix> open_dense_text(const std::string& path, bool complex_allowed) {
  return std::make_unique<DenseText>(path, complex_allowed);
}

}  // namespace phsein::io
