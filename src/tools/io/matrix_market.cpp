#include <climits>
#include <cmath>

#include "tools/io/numbers.hpp"
#include "tools/io/text_matrix.hpp"

namespace phsein::io {
namespace {

class MatrixMarket : public TextMatrix {
 public:
  explicit MatrixMarket(const std::string& path) : lines_(path), numbers_(lines_, '.') {}

  /// Looks past a title or comments, up to the first line that starts with a number.
  bool find_banner() {
    while (lines_.next()) {
      split_words(lines_.line(), words_);
      if (lower_case(trimmed(words_[0], "%")) == "matrixmarket") return true;
      if (parse_real(words_[0].substr(0, words_[0].find_first_of(",;")))) break;
    }
    return false;
  }

  void read_banner();
  void read_size();
  MatrixHeader header() const override { return header_; }
  bool read_line(std::vector<Entry>& entries) override;

 private:
  enum class Symmetry { general, symmetric, hermitian, skew };

  bool next_data_line();
  Index index(std::string_view text, Index extent, const char* name) const;
  Complex value(std::size_t first_word);
  void add(Entry entry, std::vector<Entry>& entries);
  Index first_stored_row(Index col) const {
    return symmetry_ == Symmetry::general ? 0 : symmetry_ == Symmetry::skew ? col + 1 : col;
  }

  LineReader lines_;
  NumberReader numbers_;
  std::vector<std::string_view> words_;
  bool is_coordinate_ = false;
  std::size_t words_per_value_ = 1;
  Symmetry symmetry_ = Symmetry::general;
  MatrixHeader header_;
  Index announced_ = 0;
  Index seen_ = 0;
  Entry next_;        ///< Of an array.
  int triangle_ = 0;  ///< Of a symmetric file: 1 once it has an entry below the diagonal, -1 above.
};

void MatrixMarket::read_banner() {
  if (words_.size() != 5 || lower_case(words_[1]) != "matrix") {
    lines_.fail("the banner must read '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'");
  }
  const std::string format = lower_case(words_[2]);
  const std::string field = lower_case(words_[3]);
  const std::string symmetry = lower_case(words_[4]);
  is_coordinate_ = format == "coordinate";
  if (!is_coordinate_ && format != "array") lines_.fail("unknown format " + excerpt(format));
  if (field == "complex") {
    words_per_value_ = 2;
  } else if (field == "pattern") {
    if (!is_coordinate_) lines_.fail("an array cannot be a pattern");
    words_per_value_ = 0;
  } else if (field != "real" && field != "double" && !field.ends_with("integer")) {
    lines_.fail("unknown field " + excerpt(field));
  }
  if (symmetry == "symmetric") {
    symmetry_ = Symmetry::symmetric;
  } else if (symmetry == "hermitian") {
    symmetry_ = Symmetry::hermitian;
  } else if (symmetry == "skew-symmetric" || symmetry == "skew") {
    symmetry_ = Symmetry::skew;
  } else if (symmetry != "general") {
    lines_.fail("unknown symmetry " + excerpt(symmetry));
  }
}

void MatrixMarket::read_size() {
  if (!next_data_line()) lines_.fail("the file is truncated: it has no size line");
  if (words_.size() != (is_coordinate_ ? 3U : 2U)) {
    lines_.fail(is_coordinate_ ? "the size line must give rows, columns and entries"
                               : "the size line must give rows and columns");
  }
  const auto size = [&](std::size_t word, Index most) {
    const std::optional<Index> count = parse_index(words_[word]);
    if (!count || *count < 0) lines_.fail(excerpt(words_[word]) + " is not a valid size");
    if (*count > most) {
      lines_.fail("size " + excerpt(words_[word]) + " is too large to fit in memory");
    }
    return *count;
  };
  header_ = {size(0, INT_MAX), size(1, INT_MAX), lines_.number(), words_per_value_ == 2};
  const Index n = header_.rows;
  if (symmetry_ != Symmetry::general && n != header_.cols) {
    lines_.fail("a symmetric matrix must be square");
  }
  announced_ = is_coordinate_                   ? size(2, INT64_MAX)
               : symmetry_ == Symmetry::general ? n * header_.cols
               : symmetry_ == Symmetry::skew    ? n * (n - 1) / 2
                                                : n * (n + 1) / 2;
  next_.row = first_stored_row(0);
}

bool MatrixMarket::next_data_line() {
  while (lines_.next()) {
    split_words(lines_.line().substr(0, lines_.line().find('%')), words_);
    if (!words_.empty()) return true;
  }
  return false;
}

Index MatrixMarket::index(std::string_view text, Index extent, const char* name) const {
  // Programs that print a table of triplets as floating-point numbers write 1.0e+00.
  const std::optional<double> number = parse_real(text);
  if (!number || *number != std::floor(*number)) {
    lines_.fail(excerpt(text) + " is not a " + name + " index");
  }
  if (*number < 1 || *number > static_cast<double>(extent)) {
    lines_.fail(std::string(name) + " index " + excerpt(text) + " is out of range 1 to " +
                std::to_string(extent) +
                (*number == 0 ? ": Matrix Market counts from 1, so add 1 to every index" : ""));
  }
  return static_cast<Index>(*number) - 1;
}

Complex MatrixMarket::value(std::size_t first_word) {
  if (words_per_value_ == 0) return 1;
  const double re = numbers_.read(words_[first_word], false).real();
  return {re, words_per_value_ == 2 ? numbers_.read(words_[first_word + 1], false).real() : 0};
}

void MatrixMarket::add(Entry entry, std::vector<Entry>& entries) {
  if (++seen_ > announced_) {
    lines_.fail("there are more than the " + std::to_string(announced_) + " entries announced");
  }
  entries.push_back(entry);
  if (symmetry_ == Symmetry::general) return;
  if (entry.row == entry.col) {
    if (symmetry_ == Symmetry::skew && entry.value != 0.0) {
      lines_.fail("a skew-symmetric matrix has a nonzero diagonal entry");
    }
    if (symmetry_ == Symmetry::hermitian && entry.value.imag() != 0) {
      lines_.fail("a Hermitian matrix has a diagonal entry that is not real");
    }
    return;
  }
  const int triangle = entry.row > entry.col ? 1 : -1;
  if (triangle_ == -triangle) {
    lines_.fail("a symmetric file holds one triangle, but this has both: declare it 'general'");
  }
  triangle_ = triangle;
  const Complex mirrored = symmetry_ == Symmetry::hermitian ? std::conj(entry.value) : entry.value;
  entries.push_back({entry.col, entry.row, symmetry_ == Symmetry::skew ? -mirrored : mirrored});
}

bool MatrixMarket::read_line(std::vector<Entry>& entries) {
  if (!next_data_line()) {
    if (seen_ < announced_) {
      lines_.fail("the file is truncated: it has " + std::to_string(seen_) + " of " +
                  std::to_string(announced_) + " entries");
    }
    numbers_.finish();
    return false;
  }
  const std::size_t wanted = words_per_value_ + (is_coordinate_ ? 2 : 0);
  if (words_per_value_ == 0 && words_.size() > wanted) {
    lines_.fail("the banner says 'pattern', but this line has a value: declare the file 'real'");
  }
  if (words_.size() != wanted) {
    // Several values on a line of an array could as well be a row of the matrix.
    lines_.fail("expected " + std::to_string(wanted) + " numbers on the line, found " +
                std::to_string(words_.size()) + (words_.size() < wanted ? " (truncated?)" : ""));
  }
  if (is_coordinate_) {
    add({index(words_[0], header_.rows, "row"), index(words_[1], header_.cols, "column"), value(2)},
        entries);
    return true;
  }
  add({next_.row, next_.col, value(0)}, entries);
  if (++next_.row == header_.rows) next_.row = first_stored_row(++next_.col);
  return true;
}

}  // namespace

std::unique_ptr<TextMatrix> open_matrix_market(const std::string& path) {
  auto file = std::make_unique<MatrixMarket>(path);
  if (!file->find_banner()) return nullptr;
  file->read_banner();
  file->read_size();
  return file;
}

}  // namespace phsein::io
