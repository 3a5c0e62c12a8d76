// Writing eigenvalues and vectors as Matrix Market, NumPy or CSV.
#pragma once

#include "files/collective_writes.hpp"
#include "files/slab.hpp"
#include "files/staged_file.hpp"

namespace phsein::io {

/// One output. Its functions are collective, and its errors name the file.
class OutputFile {
 public:
  /// Takes the format from the extension (Matrix Market if there is none), and checks that the
  /// file can be written.
  OutputFile(const detail::Communicator& comm, const std::string& path,
             Streams streams = Streams::allowed);

  bool by_rows() const { return format_ == Format::csv; }
  /// The slab must go by rows if the format does.
  template <class T>
  void write(const Slab<T>& slab);
  /// Writes one complex column.
  void write_values(std::span<const Complex> values);
  /// Writes a matrix in its own type.
  template <class S>
  void write_matrix(const detail::DistributedMatrix<const S>& matrix) {
    write(slab_of_matrix(comm_, matrix, by_rows()));
  }

  /// Puts what was written in place of any earlier file.
  void commit();
  /// Local. Leaves that to the caller instead. The result is null on all ranks but 0.
  std::unique_ptr<StagedFile> release() { return std::move(file_); }

 private:
  enum class Format { matrix_market, npy, csv };

  template <class T>
  void write_npy(const Slab<T>& slab);
  template <class T>
  void write_text(const Slab<T>& slab);
  template <class T>
  void format_line(const Slab<T>& slab, Index line, std::string& text) const;
  void append(const Lines& lines);

  const detail::Communicator& comm_;
  std::string path_;
  Format format_;
  std::unique_ptr<StagedFile> file_;  ///< On rank 0.
};

}  // namespace phsein::io
