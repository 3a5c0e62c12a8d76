#include "files/output.hpp"

#include <array>
#include <climits>
#include <filesystem>

#include "base/text.hpp"
#include "distributed/share.hpp"
#include "files/npy.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::io {

using detail::append_number;
using detail::lower_case;
using detail::OwnedMatrix;

template <class Work>
void OutputFile::on_rank_zero(Work work) {
  comm_.agree([&] {
    if (comm_.rank() == 0) work();
  });
}

OutputFile::OutputFile(const detail::Communicator& comm, const std::string& path, Streams streams)
    : comm_(comm), path_(path), format_(Format::matrix_market) {
  on_rank_zero([&] { file_ = std::make_unique<StagedFile>(path, streams); });
  const std::string extension = lower_case(std::filesystem::path(path).extension().string());
  if (extension == ".npy") {
    format_ = Format::npy;
  } else if (extension == ".csv") {
    format_ = Format::csv;
  } else if (extension != ".mtx" && !extension.empty()) {
    fail_at(path, "unknown output format: name it .mtx, .npy or .csv");
  }
}

template <class S>
void OutputFile::write_vectors(const detail::DistributedMatrix<const S>& packed,
                               std::span<const Complex> values) {
  const Index n = packed.rows();
  const Index k = std::ssize(values);
  const auto is_second_member = [&](Index j) {
    return !detail::is_complex<S> && j < k && values[j].imag() < 0;
  };
  const bool by_rows = format_ == Format::csv;
  Share mine = detail::share_of_count(by_rows ? n : k, comm_);
  if (!by_rows) {
    // Both columns of a pair go to the rank that has the first.
    const auto border = [&](Index j) { return is_second_member(j) ? j + 1 : j; };
    mine.count = border(mine.first + mine.count) - border(mine.first);
    mine.first = border(mine.first);
  }
  const OwnedMatrix<S> own(comm_, n, k,
                           by_rows ? Layout(BlockRows{mine.count}) : BlockColumns{mine.count},
                           "the output");
  redistribute(comm_, packed, own);
  const MatrixView<S> local = own.local();
  write<Complex>({n, k, mine.first, mine.count, [&](Index row, Index col) -> Complex {
                    const Index i = by_rows ? row - mine.first : row;
                    const Index j = by_rows ? col : col - mine.first;
                    if (!is_second_member(col))
                      return detail::packed_vector(local, j, values[col])[i];
                    const Complex first = detail::packed_vector(local, j - 1, values[col])[i];
                    return {first.real(), 0 - first.imag()};  // This never gives a negative zero.
                  }});
}

void OutputFile::write_values(std::span<const Complex> values) {
  const Index k = std::ssize(values);
  const Index lines = format_ == Format::csv ? k : 1;
  write<Complex>(
      {k, 1, 0, comm_.rank() == 0 ? lines : 0, [&](Index row, Index) { return values[row]; }});
}

template <class S>
void OutputFile::write_matrix(const detail::DistributedMatrix<const S>& matrix) {
  const bool by_rows = format_ == Format::csv;
  const Share mine = detail::share_of_count(by_rows ? matrix.rows() : matrix.cols(), comm_);
  const OwnedMatrix<S> own(comm_, matrix,
                           by_rows ? Layout(BlockRows{mine.count}) : BlockColumns{mine.count});
  const MatrixView<S> local = own.local();
  write<S>({matrix.rows(), matrix.cols(), mine.first, mine.count, [&](Index row, Index col) {
              return by_rows ? local(row - mine.first, col) : local(row, col - mine.first);
            }});
}

template <class T>
void OutputFile::write(const Slab<T>& slab) {
  if (format_ == Format::npy) {
    write_npy(slab);
  } else {
    write_text(slab);
  }
}

/// Each rank writes its own columns if all can open the file. Otherwise, as with a pipe or a folder
/// that the ranks do not share, rank 0 writes for them.
template <class T>
void OutputFile::write_npy(const Slab<T>& slab) {
  const std::string header = npy_header(slab.rows, slab.cols, detail::is_complex<T>);
  std::array<char, PATH_MAX> temporary{};
  on_rank_zero([&] {
    file_->begin().copy(temporary.data(), temporary.size() - 1);
    file_->append(header);
  });
  comm_.broadcast(std::span<char>(temporary), 0);
  const Index column_bytes = slab.rows * Index{sizeof(T)};
  const auto format_column = [&](Index j, std::string& bytes) {
    bytes.resize(column_bytes);
    for (Index i = 0; i < slab.rows; ++i) {
      const T entry = slab.entry(i, j);
      std::memcpy(&bytes[i * sizeof(T)], &entry, sizeof(T));
    }
  };
  const PositionedFile shared(temporary.data(), O_WRONLY, path_);
  if (comm_.any(!shared.is_open())) {
    write_through_rank_zero(slab.first, slab.count, column_bytes, format_column);
    return;
  }
  const Index begin = std::ssize(header) + slab.first * column_bytes;
  write_by_pages(shared, begin, slab.count, column_bytes,
                 [&](Index k, std::string& bytes) { format_column(slab.first + k, bytes); });
  on_rank_zero([&] { file_->finish(); });
}

/// Writes this rank's lines from byte `begin` on. The clients of a network file system write whole
/// pages back, so two that share a page overwrite each other's bytes. Hence a rank writes only the
/// pages that are wholly its own, and sends what is left at both ends to rank 0.
template <class FormatLine>
void OutputFile::write_by_pages(const PositionedFile& file, Index begin, Index count,
                                Index line_bytes, FormatLine format) {
  constexpr Index page = Index{1} << 16;  // No system that we know has larger ones.
  const Index end = begin + count * line_bytes;
  const Index own_begin = std::min(detail::rounded_up(begin, page), end);
  const Index own_end = std::max(end / page * page, own_begin);
  std::array<std::string, 2> ends;
  comm_.agree([&] {
    std::string bytes;
    for (Index k = 0, at = begin; k < count; ++k, at += line_bytes) {
      format(k, bytes);
      const Index first = std::clamp<Index>(own_begin - at, 0, line_bytes);
      const Index last = std::clamp<Index>(own_end - at, 0, line_bytes);
      ends[0].append(bytes, 0, first);
      file.write(at + first, std::as_bytes(std::span(bytes).subspan(first, last - first)));
      ends[1].append(bytes, last);
    }
    if (comm_.rank() > 0) file.sync();
  });
  const std::vector<std::array<Index, 2>> offsets = comm_.all_gather(std::array{begin, own_end});
  Index next = 0;
  pass_to_rank_zero(
      0, 2, page, [&](Index k, std::string& bytes) { bytes = ends.at(k); },
      [&](const std::string& bytes) {
        file.write(offsets[next / 2][next % 2], std::as_bytes(std::span(bytes)));
        ++next;
      });
}

/// Formats a row of a CSV file, or the entries of a column of a Matrix Market file.
template <class T>
void OutputFile::format_line(const Slab<T>& slab, Index line, std::string& text) const {
  const bool is_csv = format_ == Format::csv;
  const Index length = is_csv ? slab.cols : slab.rows;
  text.clear();
  for (Index k = 0; k < length; ++k) {
    const Complex value = is_csv ? slab.entry(line, k) : slab.entry(k, line);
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
  on_rank_zero([&] {
    file_->begin();
    if (format_ == Format::csv) return;
    file_->append(std::string("%%MatrixMarket matrix array ") +
                  (detail::is_complex<T> ? "complex" : "real") + " general\n" +
                  std::to_string(slab.rows) + " " + std::to_string(slab.cols) + "\n");
  });
  constexpr Index longest_entry = 52;
  write_through_rank_zero(slab.first, slab.count, longest_entry * std::max(slab.rows, slab.cols),
                          [&](Index line, std::string& text) { format_line(slab, line, text); });
}

/// Rank 0 appends the lines of all ranks, and finishes the file.
template <class FormatLine>
void OutputFile::write_through_rank_zero(Index first, Index count, Index most_bytes,
                                         FormatLine format) {
  pass_to_rank_zero(first, count, most_bytes, format,
                    [&](const std::string& text) { file_->append(text); });
  on_rank_zero([&] { file_->finish(); });
}

/// The ranks take turns to send their lines to rank 0, which calls take(text) on each.
template <class FormatLine, class Take>
void OutputFile::pass_to_rank_zero(Index first, Index count, Index most_bytes, FormatLine format,
                                   Take take) {
  const std::vector<Index> counts = comm_.all_gather(count);
  std::string text;
  std::unique_ptr<detail::Transfers> transfers;
  comm_.agree([&] {
    text.reserve(most_bytes);
    if (comm_.size() > 1) transfers = comm_.transfers(2);
  });
  // After a failure rank 0 goes on receiving, so that no rank is left waiting.
  std::exception_ptr failure;
  const auto append = [&] {
    try {
      if (!failure) take(text);
    } catch (...) {
      failure = std::current_exception();
    }
  };
  Index size = 0;
  const std::span<std::byte> size_bytes = std::as_writable_bytes(std::span(&size, 1));
  // A rank sends only once it is asked to, so that lines do not pile up in MPI's buffers.
  if (comm_.rank() > 0) transfers->receive(size_bytes, 0, 0);
  if (comm_.rank() > 0) transfers->wait();
  for (Index line = first; line < first + count; ++line) {
    format(line, text);
    if (comm_.rank() == 0) {
      append();
      continue;
    }
    size = std::ssize(text);
    transfers->send(size_bytes, 0, 0);
    transfers->send(std::as_bytes(std::span(text)), 0, 0);
    transfers->wait();
  }
  for (int rank = 1; comm_.rank() == 0 && rank < comm_.size(); ++rank) {
    transfers->send(size_bytes, rank, 0);
    transfers->wait();
    for (Index line = 0; line < counts[rank]; ++line) {
      transfers->receive(size_bytes, rank, 0);
      transfers->wait();
      text.resize(size);
      transfers->receive(std::as_writable_bytes(std::span(text)), rank, 0);
      transfers->wait();
      append();
    }
  }
  on_rank_zero([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

void OutputFile::commit() {
  on_rank_zero([&] { file_->commit(); });
}

template void OutputFile::write_vectors(const detail::DistributedMatrix<const double>&,
                                        std::span<const Complex>);
template void OutputFile::write_matrix(const detail::DistributedMatrix<const double>&);
template void OutputFile::write_vectors(const detail::DistributedMatrix<const Complex>&,
                                        std::span<const Complex>);
template void OutputFile::write_matrix(const detail::DistributedMatrix<const Complex>&);

}  // namespace phsein::io
