#include "tools/io/table_shape.hpp"

#include <algorithm>

#include "tools/io/numbers.hpp"

namespace phsein::io {
namespace {

bool is_filled(std::string_view cell) { return !cell.empty(); }
bool is_digit_char(char letter) { return letter >= '0' && letter <= '9'; }

/// Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..., as the names that pandas and R make up do.
bool counts_up(std::span<const std::string_view> cells) {
  Index next = cells.empty() ? -1 : parse_index(cells[0]).value_or(-1);
  if (next != 0 && next != 1) return false;
  return std::all_of(cells.begin(), cells.end(),
                     [&](auto cell) { return parse_index(cell) == next++; });
}

/// The runs of letters in a line, in lower case, that start a cell or follow a blank. NaN and the
/// marks of missing values stand for numbers, and are left out.
std::vector<std::string> words_in(std::string_view line) {
  std::vector<std::string> words;
  std::string text = lower_case(line);
  std::replace_if(
      text.begin(), text.end(),
      [](char c) { return std::string_view(",;\"'[]():_=").find(c) != std::string_view::npos; },
      ' ');
  Cells tokens;
  split_words(text, tokens);
  for (const std::string_view token : tokens) {
    const bool starts_with_letter = (token[0] >= 'a' && token[0] <= 'z') || token[0] == '?' ||
                                    static_cast<unsigned char>(token[0]) > 127;
    if (starts_with_letter && !parse_real(token) && !is_missing_value(token)) {
      words.emplace_back(token);
    }
  }
  return words;
}

/// Whether the words announce a list of entries: "sparse", or columns called "row" and "col".
bool speaks_of_entries(const std::vector<std::string>& words) {
  const auto has = [&](std::initializer_list<std::string_view> some) {
    return std::find_first_of(words.begin(), words.end(), some.begin(), some.end()) != words.end();
  };
  return has({"sparse", "nnz", "triplet", "triplets"}) ||
         (has({"row", "rows", "i", "from", "source"}) &&
          has({"col", "cols", "column", "j", "to", "target"}) && words.size() <= 6 &&
          std::none_of(words.begin(), words.end(), [](auto& word) { return word == "matrix"; }));
}

/// The third line of such a file reads like "RUA 4 4 9 0".
bool is_harwell_boeing_type(const Cells& cells) {
  if (cells.size() < 4 || cells[0].size() != 3) return false;
  const std::string type = lower_case(cells[0]);
  const auto among = [](char c, std::string_view some) { return some.find(c) != some.npos; };
  return among(type[0], "rcpi") && among(type[1], "suhzr") && among(type[2], "ae");
}

class ShapeFinder {
 public:
  ShapeFinder(const std::string& path, Content content)
      : lines_(path), wants_square_(content == Content::square_matrix) {}

  TableShape run() {
    find_first_row();
    read_rows();
    MatrixHeader& header = shape_.header;
    if (wants_square_ && first_row_counts_ && header.cols > 2 && header.rows == header.cols + 1) {
      skip_line(header.line, "the column numbers");
      header = {header.cols, header.cols, second_row_line_, header.is_complex};
    }
    if (wants_square_ && names_ > 0 && first_column_counts_ && shape_.skipped_cells == 0 &&
        header.cols == header.rows + 1) {
      take_labels();
      --header.cols;
    }
    if (wants_square_) refuse_list_of_entries();
    if (wants_square_) refuse_bad_cell();
    if (size_line_ > 0 && (header.rows != size_ || header.cols != size_)) {
      fail_at(location(lines_.path(), size_line_),
              "this line seems to give the size " + std::to_string(size_) + ", but " +
                  std::to_string(header.rows) + " rows of " + std::to_string(header.cols) +
                  " numbers follow");
    }
    return std::move(shape_);
  }

 private:
  void skip_line(Index line, const std::string& what) {
    constexpr std::size_t most_notes = 5;
    if (shape_.notes.size() > most_notes) return;
    shape_.notes.push_back(location(lines_.path(), line) + ": skipped " +
                           (shape_.notes.size() < most_notes ? what : "more lines of text"));
  }

  /// A row whose first cell is mistyped can pass for a title or a comment, and that cell for a
  /// label. A table that would be square without such a guess shows the mistake.
  struct Guess {
    Index line = 0;
    Index cells = 0;
    std::string complaint;
  };

  void note_guess(Guess& guess, const Cells& cells) const {
    const auto bad =
        std::find_if(cells.begin(), cells.end(), [](auto cell) { return !parse_complex(cell); });
    const bool is_one_off = count_numbers(cells) + 1 == std::ssize(cells);
    guess = is_one_off && is_filled(*bad)
                ? Guess{lines_.number(), std::ssize(cells), why_not_a_number(*bad)}
                : Guess();
  }

  void refuse_bad_cell() const {
    const MatrixHeader& header = shape_.header;
    if (header.rows == header.cols) return;
    if (label_.cells == header.rows && label_.cells == header.cols + 1 &&
        first_column_has_numbers_) {
      fail_at(location(lines_.path(), label_.line), label_.complaint);
    }
    if (title_.cells == header.rows + 1 && title_.cells == header.cols) {
      fail_at(location(lines_.path(), title_.line), title_.complaint);
    }
  }

  void take_labels() {
    shape_.skipped_cells = 1;
    has_labels_ = true;
    shape_.notes.push_back(lines_.path() + ": skipped the first column, as labels of the rows");
  }

  void find_first_row() {
    while (lines_.next()) {
      const std::vector<std::string> words = words_in(lines_.line());
      announces_entries_ = announces_entries_ || speaks_of_entries(words);
      shape_.delimiter = delimiter_of(lines_.line());
      split_cells(lines_.line(), shape_.delimiter, cells_);
      if (cells_.empty()) continue;
      if (!is_comment(lines_.line()) && is_first_row(!words.empty())) return;
      note_guess(title_, cells_);
    }
    fail_at(lines_.path(), "the file holds no rows of numbers");
  }

  /// Otherwise it notes the line as skipped.
  bool is_first_row(bool has_words) {
    const std::string_view line = lines_.line();
    const auto first = std::find_if(cells_.begin(), cells_.end(), is_filled);
    const Index empty = first - cells_.begin();
    const Index filled = cells_.end() - first;
    const Index numbers = count_numbers(cells_);
    const bool starts_with_number = parse_complex(*first).has_value();
    if (line.ends_with('*') && std::any_of(line.begin(), line.end(), is_digit_char)) {
      lines_.fail(excerpt(line) + " scales the numbers below it, which are rounded for display: " +
                  "save the matrix with writematrix or save -ascii -double");
    }
    // R leaves the corner above the labels out, and quotes them.
    const bool under_names = empty == 0 && filled > 1 && numbers >= filled - 1 &&
                             (names_ == filled || names_ == filled - 1);
    const bool quoted_alone = std::count(line.begin(), line.end(), '"') == 2 && line[0] == '"';
    const bool is_label =
        (names_ == filled && has_empty_corner_) ||
        (starts_with_number ? quoted_alone && names_ == filled - 1 && parse_index(*first)
                            : !words_in(*first).empty() && (names_ == filled || quoted_alone));
    if (under_names && is_label) {
      note_guess(label_, cells_);
      take_labels();
      return true;
    }
    const bool names_columns =
        empty == 1 ? counts_up({first, cells_.end()})
                   : !starts_with_number && has_words && counts_up({first + 1, cells_.end()});
    const bool has_digits = std::any_of(line.begin(), line.end(), is_digit_char);
    const bool mostly_numbers =
        starts_with_number ? 2 * numbers > filled : numbers == filled - 1 && numbers > 1;
    if (!names_columns &&
        (mostly_numbers || (!has_words && (has_digits || is_missing_value(*first))))) {
      shape_.skipped_cells = empty;
      first_row_counts_ = counts_up({first, cells_.end()});
      for (auto cell = first; cell != cells_.end(); ++cell) {
        if (!parse_complex(*cell)) lines_.fail(why_not_a_number(*cell));
      }
      return true;
    }
    skip_line(lines_.number(), "the title or column names " + excerpt(line));
    names_ = std::ssize(cells_);
    has_empty_corner_ = empty == 1;
    return false;
  }

  /// A first row "n" or "n n" above longer rows is the size. Returns whether this one is.
  bool skip_size_line(const std::vector<std::optional<Index>>& first_row) {
    const Index size = first_row[0].value_or(-1);
    if (!wants_square_ || size_line_ > 0 || has_labels_ || size < 1 || shape_.header.cols > 2 ||
        first_row.back() != size ||
        (std::ssize(cells_) <= shape_.header.cols && size != std::ssize(cells_))) {
      return false;
    }
    // "2 2" above one more row is the first row of a matrix of order 2.
    if (size == 2 && shape_.header.cols == 2 && !has_two_more_rows()) return false;
    size_ = size;
    size_line_ = shape_.header.line;
    skip_line(size_line_, "the size");
    return true;
  }

  bool has_two_more_rows() const {
    LineReader ahead(lines_.path());
    while (next_content_line(ahead)) {
      if (ahead.number() > lines_.number()) return true;
    }
    return false;
  }

  void start_rows() {
    shape_.header = {0, std::ssize(cells_) - shape_.skipped_cells, lines_.number()};
    next_label_ = parse_index(cells_[0]).value_or(-1);
    first_column_counts_ = next_label_ == 0 || next_label_ == 1;
    starts_with_indices_ = true;
  }

  void read_rows() {
    start_rows();
    const std::vector first_row{parse_index(cells_[0]), parse_index(cells_.back())};
    add_row();
    while (next_content_line(lines_)) {
      if (shape_.header.rows == 1) {
        second_row_line_ = lines_.number();
        const char delimiter = delimiter_of(lines_.line());
        split_cells(lines_.line(), delimiter, cells_);
        if (skip_size_line(first_row)) {
          shape_.delimiter = delimiter;
          first_row_counts_ = false;
          start_rows();
        }
      }
      split_cells(lines_.line(), shape_.delimiter, cells_);
      add_row();
    }
  }

  void add_row() {
    MatrixHeader& header = shape_.header;
    const Index count = std::ssize(cells_) - shape_.skipped_cells;
    if (header.rows < 3 && !has_labels_ && is_harwell_boeing_type(cells_)) {
      lines_.fail(
          "this is a Harwell-Boeing file: convert it to Matrix Market, for example with "
          "scipy.io.hb_read and scipy.io.mmwrite");
    }
    const Index first = std::find_if(cells_.begin(), cells_.end(), is_filled) - cells_.begin();
    if (!has_labels_ && first < shape_.skipped_cells) {
      fail_at(location(lines_.path(), header.line), "a cell is empty");
    }
    if (count != header.cols) {
      for (const std::string_view cell : std::span(cells_).last(std::max<Index>(count, 0))) {
        if (is_filled(cell) && !parse_complex(cell)) lines_.fail(why_not_a_number(cell));
      }
      lines_.fail("this row has " + std::to_string(std::max<Index>(count, 0)) +
                  " cells, but the one on line " + std::to_string(header.line) + " has " +
                  std::to_string(header.cols) + " (truncated or ragged)");
    }
    ++header.rows;
    const std::span<const std::string_view> numbers = std::span(cells_).last(count);
    header.is_complex =
        header.is_complex || std::any_of(numbers.begin(), numbers.end(), looks_complex);
    first_column_counts_ = first_column_counts_ && parse_index(cells_[0]) == next_label_++;
    first_column_has_numbers_ = first_column_has_numbers_ || parse_complex(cells_[0]);
    const auto is_index = [](std::string_view cell) {
      const double number = parse_real(cell).value_or(-1);
      return number >= 0 && number == std::floor(number);
    };
    starts_with_indices_ = starts_with_indices_ && (count == 3 || count == 4) &&
                           is_index(numbers[0]) && is_index(numbers[1]);
  }

  void refuse_list_of_entries() const {
    const MatrixHeader& header = shape_.header;
    if (!starts_with_indices_ || (header.rows == header.cols && !announces_entries_)) return;
    if (header.rows < header.cols && !announces_entries_) return;
    fail_at(
        location(lines_.path(), header.line),
        "this looks like a list of entries (row, column, value), not a square table. Save it as "
        "Matrix Market: count from 1, and start with the lines '%%MatrixMarket matrix "
        "coordinate real general' and 'ROWS COLUMNS ENTRIES'");
  }

  LineReader lines_;
  bool wants_square_;
  Cells cells_;
  TableShape shape_;

  // What the lines above the first row have said.
  Index names_ = 0;  ///< The cells of the last title line.
  bool has_empty_corner_ = false;
  bool announces_entries_ = false;
  Index size_ = 0;
  Index size_line_ = 0;
  Guess title_;  ///< The last line that was skipped.
  Guess label_;  ///< The first row.

  // What the rows look like.
  bool has_labels_ = false;
  bool first_row_counts_ = false;
  bool first_column_counts_ = false;
  bool first_column_has_numbers_ = false;
  bool starts_with_indices_ = false;
  Index next_label_ = 0;
  Index second_row_line_ = 0;
};

}  // namespace

TableShape find_table_shape(const std::string& path, Content content) {
  return ShapeFinder(path, content).run();
}

}  // namespace phsein::io
