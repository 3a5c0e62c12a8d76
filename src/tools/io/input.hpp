// Reading matrices and eigenvalues. A file's content decides its format, not its name.
#pragma once

#include "files/npy.hpp"
#include "matrix/owned_matrix.hpp"
#include "tools/io/hdf5/datasets.hpp"
#include "tools/io/text_matrix.hpp"

namespace phsein::io {

/// A file with a square matrix. Its functions are collective, and its errors name the file.
class MatrixFile {
 public:
  /// Reads only as far as the size. The path of an HDF5 file may end in :NAME, and `order` is for
  /// it.
  MatrixFile(const detail::Communicator& comm, const std::string& path, StorageOrder order = {});

  // These are local.
  Index order() const { return header_.rows; }
  bool is_complex() const { return header_.is_complex; }
  /// Where the size stands, for messages.
  std::string size_location() const { return location(path_, header_.line); }
  bool is_hdf5() const { return dataset_.has_value(); }
  /// On rank 0, what text was skipped, or how a dataset is read.
  std::vector<std::string> notes() const {
    return text_ ? text_->notes() : dataset_ ? dataset_->notes : std::vector<std::string>();
  }

  /// Reads the matrix into block rows or block columns. No rank holds more than its share and a
  /// few megabytes, or a chunk. Call it once. S must be Complex if the file is.
  template <class S>
  detail::OwnedMatrix<S> read();

 private:
  template <class S>
  detail::OwnedMatrix<S> read_text();
  template <class S>
  detail::OwnedMatrix<S> read_npy(const NpyHeader& npy);
  template <class S>
  detail::OwnedMatrix<S> read_dataset(const Dataset& dataset);
  void share_dataset();

  const detail::Communicator& comm_;
  std::string path_;
  MatrixHeader header_;
  std::optional<NpyHeader> npy_;
  std::optional<Dataset> dataset_;
  std::unique_ptr<TextMatrix> text_;  ///< On rank 0.
};

/// Collective. Rank 0 reads up to `most` eigenvalues: a row or a column of real or complex numbers,
/// or two columns with real and imaginary parts. It adds what text it skipped to `notes`.
std::vector<Complex> read_eigenvalues(const detail::Communicator& comm, const std::string& path,
                                      Index most, std::vector<std::string>* notes = nullptr,
                                      StorageOrder order = {});

/// Collective. The same for a row or a column with the n weights of a norm.
std::vector<double> read_weights(const detail::Communicator& comm, const std::string& path, Index n,
                                 std::vector<std::string>* notes);

}  // namespace phsein::io
