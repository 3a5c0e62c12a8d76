// Reads the numbers of a text or CSV file, once table_shape.hpp has found them.
#include "tools/io/numbers.hpp"
#include "tools/io/table_shape.hpp"

namespace phsein::io {
namespace {

class DenseText : public TextMatrix {
 public:
  DenseText(const std::string& path, Content content)
      : shape_(find_table_shape(path, content)),
        lines_(path),
        numbers_(lines_, shape_.delimiter == ';' ? ',' : '.') {}

  MatrixHeader header() const override { return shape_.header; }
  std::vector<std::string> notes() const override { return shape_.notes; }

  bool read_line(std::vector<Entry>& entries) override {
    if (row_ == shape_.header.rows) {
      numbers_.finish();
      return false;
    }
    bool found = next_content_line(lines_);
    while (found && lines_.number() < shape_.header.line) found = next_content_line(lines_);
    if (found) split_cells(lines_.line(), shape_.delimiter, cells_);
    if (!found || std::ssize(cells_) != shape_.skipped_cells + shape_.header.cols) {
      lines_.fail("the file changed while it was read");
    }
    for (Index col = 0; col < shape_.header.cols; ++col) {
      entries.push_back(
          {row_, col, numbers_.read(cells_[shape_.skipped_cells + col], shape_.header.is_complex)});
    }
    ++row_;
    return true;
  }

 private:
  TableShape shape_;
  LineReader lines_;
  NumberReader numbers_;
  Cells cells_;
  Index row_ = 0;
};

}  // namespace

std::unique_ptr<TextMatrix> open_dense_text(const std::string& path, Content content) {
  return std::make_unique<DenseText>(path, content);
}

}  // namespace phsein::io
