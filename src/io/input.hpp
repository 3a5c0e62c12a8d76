// Reading matrices and eigenvalues. A file's content decides its format, not its name.
#pragma once

#include "distributed/owned_matrix.hpp"
#include "io/npy.hpp"
#include "io/text_matrix.hpp"

namespace phsein::io {

/// A file with a real square matrix. Its functions are collective, and its errors name the file.
class MatrixFile {
 public:
  /// Reads only as far as the size.
  MatrixFile(const detail::Communicator& comm, const std::string& path);

  Index order() const { return header_.rows; }
  /// Where the size stands, for messages.
  std::string size_location() const { return location(path_, header_.line); }

  /// Reads the matrix into block rows or block columns. No rank holds more than its share and a
  /// few megabytes. Call it once.
  detail::OwnedMatrix<double> read();

 private:
  detail::OwnedMatrix<double> read_npy() const;
  detail::OwnedMatrix<double> read_text();

  const detail::Communicator& comm_;
  std::string path_;
  MatrixHeader header_;
  std::optional<NpyHeader> npy_;
  std::unique_ptr<TextMatrix> text_;  ///< On rank 0.
};

/// Local. Up to `most` eigenvalues: a row or a column of real or complex numbers, or two columns
/// with real and imaginary parts.
std::vector<Complex> read_eigenvalues(const std::string& path, Index most);

/// Collective: rank 0 reads them.
std::vector<Complex> read_eigenvalues(const detail::Communicator& comm, const std::string& path,
                                      Index most);

}  // namespace phsein::io
