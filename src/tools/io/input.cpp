#include "tools/io/input.hpp"

#include <filesystem>
#include <fstream>

#include "distributed/share.hpp"
#include "files/collective_writes.hpp"
#include "files/npy_matrix.hpp"

namespace phsein::io {
namespace {

using detail::Communicator;
using detail::OwnedMatrix;

constexpr Index entries_per_chunk = 1 << 16;

/// Splits off the name of a dataset, and checks that the rest is a file with some content.
DatasetPath checked_path(const std::string& whole) {
  DatasetPath parts = split_dataset_path(whole);
  const std::string& path = parts.file;
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) fail_at(path, error.message());
  if (is_directory(status)) fail_at(path, "this is a directory");
  if (!is_regular_file(status)) fail_at(path, "this is not a regular file");
  if (std::filesystem::file_size(path) == 0) fail_at(path, "the file is empty");
  if (path != whole && !is_hdf5(path))
    fail_at(whole, path + " is no HDF5 file, so has no datasets");
  return parts;
}

std::unique_ptr<TextMatrix> open_text(const std::string& path, Content content) {
  if (auto file = open_matrix_market(path)) return file;
  // Without its banner a list of triplets could pass for a dense matrix.
  const std::string name = lower_case(path);
  if (name.ends_with(".mtx") || name.ends_with(".mtx.gz")) {
    fail_at(location(path, 1), "the '%%MatrixMarket' banner is missing");
  }
  return open_dense_text(path, content);
}

std::string shape_of(const MatrixHeader& header) {
  return std::to_string(header.rows) + " x " + std::to_string(header.cols);
}

/// Calls visit(entry) for each entry, after check(header).
template <class Check, class Visit>
void read_small_file(const std::string& path, std::vector<std::string>* notes, StorageOrder order,
                     Check check, Visit visit) {
  if (const DatasetPath parts = checked_path(path); is_hdf5(parts.file)) {
    const Dataset dataset = find_dataset(parts, Content::list, order);
    const MatrixHeader& header = dataset.header.matrix;
    check(header);
    std::vector<Complex> entries(header.rows * header.cols);
    read_block<Complex>(dataset, 0, 0, {entries.data(), header.rows, header.cols});
    for (Index k = 0; k < std::ssize(entries); ++k)
      visit(Entry{k % header.rows, k / header.rows, entries[k]});
    return;
  }
  if (!is_npy(path)) {
    const std::unique_ptr<TextMatrix> text = open_text(path, Content::list);
    for (const std::string& note : text->notes()) {
      if (notes != nullptr) notes->push_back(note);
    }
    check(text->header());
    for (std::vector<Entry> entries; text->read_line(entries); entries.clear()) {
      std::for_each(entries.begin(), entries.end(), visit);
    }
    return;
  }
  const NpyHeader npy = read_npy_header(path);
  check(MatrixHeader{npy.rows, npy.cols});
  std::vector<std::byte> bytes(npy.rows * npy.cols * npy.item_bytes);
  std::ifstream file(path, std::ios::binary);
  if (!file.seekg(npy.data_offset).read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes))) {
    fail_at(path, "cannot read");
  }
  for (Index k = 0; k < npy.rows * npy.cols; ++k) {
    visit(Entry{npy.by_columns ? k % npy.rows : k / npy.cols,
                npy.by_columns ? k / npy.rows : k % npy.cols,
                npy.decode(&bytes[k * npy.item_bytes])});
  }
}

std::vector<Complex> read_values_locally(const std::string& path, Index most,
                                         std::vector<std::string>* notes, StorageOrder order) {
  std::vector<Complex> values;
  bool has_parts = false;
  const auto check = [&](const MatrixHeader& header) {
    const std::string where = location(path, header.line);
    has_parts = header.cols == 2;
    if (header.rows != 1 && header.cols > 2) {
      fail_at(where, "the eigenvalues are " + shape_of(header) + ": give one column, or two for " +
                         "real and imaginary parts");
    }
    const Index count = has_parts ? header.rows : header.rows * header.cols;
    if (count == 0 || count > most) {
      fail_at(where, "there are " + std::to_string(count) + " eigenvalues for a matrix of order " +
                         std::to_string(most));
    }
    values.resize(count);
  };
  read_small_file(path, notes, order, check, [&](const Entry& entry) {
    if (has_parts && entry.value.imag() != 0) {
      fail_at(path, "two columns are real and imaginary parts, but these hold complex numbers");
    }
    Complex& value = values[has_parts ? entry.row : entry.row + entry.col];
    value += has_parts && entry.col == 1 ? Complex(0, entry.value.real()) : entry.value;
    if (!detail::is_finite(value)) {
      fail_at(path, entry_name(entry.row, entry.col) + " is not a finite number");
    }
  });
  return values;
}

}  // namespace

MatrixFile::MatrixFile(const Communicator& comm, const std::string& path, StorageOrder order)
    : comm_(comm), path_(path) {
  on_rank_zero(comm, [&] {
    if (const DatasetPath parts = checked_path(path); io::is_hdf5(parts.file)) {
      dataset_ = find_dataset(parts, Content::square_matrix, order);
      header_ = dataset_->header.matrix;
    } else if (is_npy(path)) {
      npy_ = read_npy_header(path);
      header_ = {npy_->rows, npy_->cols, 0, npy_->kind == 'c'};
    } else {
      text_ = open_text(path, Content::square_matrix);
      header_ = text_->header();
    }
    if (header_.rows != header_.cols) {
      fail_at(size_location(), "the matrix is " + shape_of(header_) + ", not square");
    }
  });
  comm.broadcast(std::span(&header_, 1), 0);
  comm.broadcast(std::span(&npy_, 1), 0);
  if (comm.any(is_hdf5())) share_dataset();
}

void MatrixFile::share_dataset() {
  Dataset& dataset = dataset_ ? *dataset_ : dataset_.emplace();
  comm_.broadcast(std::span(&dataset.header, 1), 0);
  comm_.broadcast(dataset.path.file, 0);
  comm_.broadcast(dataset.path.name, 0);
  path_ = dataset.path.whole();
}

template <class S>
OwnedMatrix<S> MatrixFile::read() {
  if (is_complex() && !detail::is_complex<S>) {
    fail_at(size_location(), "the matrix is complex, but must be real");
  }
  if (!npy_ && !dataset_) return read_text<S>();
  OwnedMatrix<S> matrix = dataset_ ? read_dataset<S>(*dataset_) : read_npy<S>(*npy_);
  comm_.agree([&] {
    matrix.for_each_entry([&](Index i, Index j, S entry) {
      if (!detail::is_finite(entry)) fail_at(path_, entry_name(i, j) + " is not a finite number");
    });
  });
  return matrix;
}

/// Each rank reads the rows or columns that lie together in the file.
template <class S>
OwnedMatrix<S> MatrixFile::read_npy(const NpyHeader& npy) {
  const Index lines = detail::share_of_count(order(), comm_).count;
  const PositionedFile file(path_, O_RDONLY, path_);
  return read_npy_matrix<S>(comm_, file, npy,
                            npy.by_columns ? Layout(BlockColumns{lines}) : BlockRows{lines});
}

/// The borders between the ranks cut as few chunks as they can.
template <class S>
OwnedMatrix<S> MatrixFile::read_dataset(const Dataset& dataset) {
  const Share mine = detail::share_of_count(order(), comm_);
  const bool by_rows = dataset.header.chunk[0] < dataset.header.chunk[1];
  OwnedMatrix<S> matrix(comm_, order(), order(),
                        by_rows ? Layout(BlockRows{mine.count}) : BlockColumns{mine.count}, "A",
                        detail::Fill::none);
  comm_.agree([&] {
    if (!PositionedFile(dataset.path.file, O_RDONLY, path_).is_open()) {
      fail_at(path_, "rank " + std::to_string(comm_.rank()) + " cannot open it: an HDF5 input " +
                         "must be on a file system that all ranks share");
    }
    read_block(dataset, by_rows ? mine.first : 0, by_rows ? 0 : mine.first, matrix.local());
  });
  return matrix;
}

/// Rank 0 parses a chunk at a time, and each rank keeps the entries of its columns.
template <class S>
OwnedMatrix<S> MatrixFile::read_text() {
  const Share mine = detail::share_of_count(order(), comm_);
  OwnedMatrix<S> matrix(comm_, order(), order(), BlockColumns{mine.count}, "A");
  const MatrixView<S> local = matrix.local();
  std::vector<Entry> entries;
  bool more = comm_.rank() == 0;
  do {
    comm_.agree([&] {
      for (const Entry& entry : entries) {
        if (entry.col < mine.first || entry.col >= mine.first + mine.count) continue;
        S& sum = local(entry.row, entry.col - mine.first);
        sum += detail::narrowed<S>(entry.value);
        if (!detail::is_finite(sum)) {
          fail_at(path_, "the repeats of " + entry_name(entry.row, entry.col) +
                             " add up to a number that is not finite");
        }
      }
      entries.clear();
      while (more && std::ssize(entries) < entries_per_chunk) more = text_->read_line(entries);
    });
    comm_.broadcast(entries, 0);
  } while (!entries.empty());
  return matrix;
}

std::vector<Complex> read_eigenvalues(const Communicator& comm, const std::string& path, Index most,
                                      std::vector<std::string>* notes, StorageOrder order) {
  std::vector<Complex> values;
  on_rank_zero(comm, [&] { values = read_values_locally(path, most, notes, order); });
  comm.broadcast(values, 0);
  return values;
}

std::vector<double> read_weights(const Communicator& comm, const std::string& path, Index n,
                                 std::vector<std::string>* notes) {
  std::vector<double> weights;
  const auto check = [&](const MatrixHeader& header) {
    if (std::minmax(header.rows, header.cols) != std::minmax<Index>(n, 1)) {
      fail_at(location(path, header.line), "the weights are " + shape_of(header) +
                                               ": give a row or a column of " + std::to_string(n));
    }
    weights.resize(n);
  };
  on_rank_zero(comm, [&] {
    read_small_file(path, notes, {}, check, [&](const Entry& entry) {
      if (entry.value.imag() != 0) fail_at(path, "the weights must be real");
      weights[entry.row + entry.col] += entry.value.real();
    });
    const Index k = std::ranges::find_if_not(weights, detail::is_weight) - weights.begin();
    if (k < n) fail_at(path, "weight " + std::to_string(k + 1) + " is not a positive number");
  });
  comm.broadcast(weights, 0);
  return weights;
}

template OwnedMatrix<double> MatrixFile::read();
template OwnedMatrix<Complex> MatrixFile::read();

}  // namespace phsein::io
