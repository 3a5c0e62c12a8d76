#include "io/output.hpp"

#include <array>
#include <climits>
#include <filesystem>

#include "distributed/owned_matrix.hpp"
#include "io/npy.hpp"
#include "io/numbers.hpp"
#include "io/shared_file.hpp"
#include "phsein/mpi.hpp"

namespace phsein::io {

using detail::check_mpi;
using detail::OwnedMatrix;

template <class Work>
void OutputFile::on_rank_zero(Work work) {
  comm_.agree([&] {
    if (comm_.rank() == 0) work();
  });
}

OutputFile::OutputFile(const detail::Communicator& comm, const std::string& path)
    : comm_(comm), path_(path), format_(Format::matrix_market) {
  on_rank_zero([&] { file_.emplace(path); });
  const std::string extension = lower_case(std::filesystem::path(path).extension().string());
  if (extension == ".npy") {
    format_ = Format::npy;
  } else if (extension == ".csv") {
    format_ = Format::csv;
  } else if (extension != ".mtx" && !extension.empty()) {
    fail_at(path, "unknown output format: name it .mtx, .npy or .csv");
  }
}

void OutputFile::write_vectors(const detail::Spread<const double>& packed,
                               std::span<const Complex> values) {
  const Index n = packed.distribution.rows();
  const Index k = std::ssize(values);
  const bool by_rows = format_ == Format::csv;
  Share mine = share_of(by_rows ? n : k, comm_.rank(), comm_.size());
  if (!by_rows) {
    // A pair's two columns go to the rank that has the first.
    const auto border = [&](Index j) { return j < k && values[j].imag() < 0 ? j + 1 : j; };
    mine.count = border(mine.first + mine.count) - border(mine.first);
    mine.first = border(mine.first);
  }
  const OwnedMatrix<double> own(comm_, n, k,
                                by_rows ? Layout(BlockRows{mine.count}) : BlockColumns{mine.count},
                                "the output");
  redistribute(comm_, packed, own.spread());
  const MatrixView<double> local = own.local();
  write({n, k, mine.first, mine.count, [&](Index row, Index col) -> Complex {
           const Index i = by_rows ? row - mine.first : row;
           const Index j = by_rows ? col : col - mine.first;
           if (values[col].imag() == 0) return local(i, j);
           if (values[col].imag() > 0) return {local(i, j), local(i, j + 1)};
           return {local(i, j - 1), 0 - local(i, j)};
         }});
}

void OutputFile::write_values(std::span<const Complex> values) {
  const Index k = std::ssize(values);
  const Index lines = format_ == Format::csv ? k : 1;
  write({k, 1, 0, comm_.rank() == 0 ? lines : 0, [&](Index row, Index) { return values[row]; }});
}

void OutputFile::write_real(const detail::Spread<const double>& matrix) {
  detail::require(format_ == Format::npy, "a real matrix is written as .npy");
  const Share mine = share_of(matrix.distribution.cols(), comm_.rank(), comm_.size());
  const OwnedMatrix<double> own(comm_, matrix, BlockColumns{mine.count});
  const MatrixView<double> local = own.local();
  write_npy<double>({matrix.distribution.rows(), matrix.distribution.cols(), mine.first, mine.count,
                     [&](Index row, Index col) { return local(row, col - mine.first); }});
}

void OutputFile::write(const Slab<Complex>& slab) {
  if (format_ == Format::npy) {
    write_npy(slab);
  } else {
    write_text(slab);
  }
}

template <class T>
void OutputFile::write_npy(const Slab<T>& slab) {
  const std::string header = npy_header(slab.rows, slab.cols, std::is_same_v<T, Complex>);
  std::array<char, PATH_MAX> temporary{};
  on_rank_zero([&] {
    file_->begin().copy(temporary.data(), temporary.size() - 1);
    file_->append(header);
  });
  comm_.broadcast(std::span<char>(temporary), 0);
  {
    const SharedFile shared(comm_, temporary.data(), MPI_MODE_WRONLY, path_);
    comm_.agree([&] {
      std::vector<T> column(slab.rows);
      for (Index j = slab.first; j < slab.first + slab.count; ++j) {
        for (Index i = 0; i < slab.rows; ++i) column[i] = slab.entry(i, j);
        shared.write(std::ssize(header) + j * slab.rows * Index{sizeof(T)},
                     std::as_bytes(std::span(column)));
      }
    });
    shared.sync(comm_);
  }
  on_rank_zero([&] { file_->finish(); });
}

/// A row of a CSV file, or the entries of a column of a Matrix Market file.
void OutputFile::format_line(const Slab<Complex>& slab, Index line, std::string& text) const {
  const bool is_csv = format_ == Format::csv;
  const Index length = is_csv ? slab.cols : slab.rows;
  text.clear();
  for (Index k = 0; k < length; ++k) {
    const Complex value = is_csv ? slab.entry(line, k) : slab.entry(k, line);
    append_number(text, value.real());
    if (!is_csv || !std::signbit(value.imag())) text += is_csv ? '+' : ' ';
    append_number(text, value.imag());
    text += !is_csv ? "\n" : k + 1 < length ? "j," : "j\n";
  }
}

/// The ranks take turns to send their text to rank 0, a line at a time.
void OutputFile::write_text(const Slab<Complex>& slab) {
  constexpr Index longest_entry = 52;
  const std::vector<Index> counts = comm_.all_gather(slab.count);
  const Index most_bytes = longest_entry * std::max(slab.rows, slab.cols);
  std::string text;
  comm_.agree([&] { text.reserve(most_bytes); });
  on_rank_zero([&] {
    file_->begin();
    if (format_ == Format::csv) return;
    file_->append("%%MatrixMarket matrix array complex general\n" + std::to_string(slab.rows) +
                  " " + std::to_string(slab.cols) + "\n");
  });
  // After a failure rank 0 goes on receiving, so that no rank is left waiting.
  std::exception_ptr failure;
  const auto append = [&](std::string_view bytes) {
    try {
      if (!failure) file_->append(bytes);
    } catch (...) {
      failure = std::current_exception();
    }
  };
  for (Index line = slab.first; line < slab.first + slab.count; ++line) {
    format_line(slab, line, text);
    if (comm_.rank() == 0) {
      append(text);
    } else {
      check_mpi(MPI_Ssend(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, 0, comm_.get()));
    }
  }
  text.resize(most_bytes);
  for (int rank = 1; comm_.rank() == 0 && rank < comm_.size(); ++rank) {
    for (Index line = 0; line < counts[rank]; ++line) {
      MPI_Status status;
      int size = static_cast<int>(most_bytes);
      check_mpi(MPI_Recv(text.data(), size, MPI_CHAR, rank, 0, comm_.get(), &status));
      MPI_Get_count(&status, MPI_CHAR, &size);
      append(std::string_view(text).substr(0, size));
    }
  }
  on_rank_zero([&] {
    if (failure) std::rethrow_exception(failure);
    file_->finish();
  });
}

void OutputFile::commit() {
  on_rank_zero([&] { file_->commit(); });
}

}  // namespace phsein::io
