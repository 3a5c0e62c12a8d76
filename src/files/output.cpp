#include "files/output.hpp"

#include <filesystem>

#include "base/text.hpp"
#include "files/npy.hpp"

namespace phsein::io {

using detail::append_number;
using detail::lower_case;

OutputFile::OutputFile(const detail::Communicator& comm, const std::string& path, Streams streams)
    : comm_(comm), path_(path), format_(Format::matrix_market) {
  on_rank_zero(comm_, [&] { file_ = std::make_unique<StagedFile>(path, streams); });
  const std::string extension = lower_case(std::filesystem::path(path).extension().string());
  if (extension == ".npy") {
    format_ = Format::npy;
  } else if (extension == ".csv") {
    format_ = Format::csv;
  } else if (extension != ".mtx" && !extension.empty()) {
    fail_at(path, "unknown output format: name it .mtx, .npy, .csv or .h5");
  }
}

void OutputFile::write_values(std::span<const Complex> values) {
  const Index k = std::ssize(values);
  const Index lines = comm_.rank() > 0 ? 0 : by_rows() ? k : 1;
  write<Complex>({k, 1, by_rows(), 0, lines, [&](Index row, Index) { return values[row]; }});
}

template <class T>
void OutputFile::write(const Slab<T>& slab) {
  if (format_ == Format::npy) {
    write_npy(slab);
  } else {
    write_text(slab);
  }
  on_rank_zero(comm_, [&] { file_->finish(); });
}

template <class T>
void OutputFile::write_npy(const Slab<T>& slab) {
  const std::string header = npy_header(slab.rows, slab.cols, detail::is_complex<T>);
  std::string temporary;
  on_rank_zero(comm_, [&] {
    temporary = file_->begin();
    file_->append(header);
  });
  const Lines lines = slab.binary_lines();
  const bool is_stream = comm_.any(comm_.rank() == 0 && temporary.empty());
  if (is_stream) return append(lines);
  write_lines_at(comm_, temporary, path_, std::ssize(header), lines);
}

/// Formats a row of a CSV file, or the entries of a column of a Matrix Market file.
template <class T>
void OutputFile::format_line(const Slab<T>& slab, Index line, std::string& text) const {
  const bool is_csv = format_ == Format::csv;
  const Index length = slab.line_length();
  text.clear();
  for (Index k = 0; k < length; ++k) {
    const Complex value = slab.in_line(line, k);
    append_number(text, value.real());
    if constexpr (detail::is_complex<T>) {
      if (!is_csv || !std::signbit(value.imag())) text += is_csv ? '+' : ' ';
      append_number(text, value.imag());
      if (is_csv) text += 'j';
    }
    text += is_csv && k + 1 < length ? ',' : '\n';
  }
}

template <class T>
void OutputFile::write_text(const Slab<T>& slab) {
  on_rank_zero(comm_, [&] {
    file_->begin();
    if (format_ == Format::csv) return;
    file_->append(std::string("%%MatrixMarket matrix array ") +
                  (detail::is_complex<T> ? "complex" : "real") + " general\n" +
                  std::to_string(slab.rows) + " " + std::to_string(slab.cols) + "\n");
  });
  constexpr Index longest_entry = 52;
  append({slab.first, slab.count, longest_entry * slab.line_length(),
          [&](Index line, std::string& text) { format_line(slab, line, text); }});
}

void OutputFile::append(const Lines& lines) {
  pass_to_rank_zero(comm_, lines, [&](const std::string& text) { file_->append(text); });
}

void OutputFile::commit() {
  on_rank_zero(comm_, [&] { file_->commit(); });
}

template void OutputFile::write(const Slab<double>&);
template void OutputFile::write(const Slab<Complex>&);

}  // namespace phsein::io
