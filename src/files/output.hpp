// Writing eigenvalues and vectors as Matrix Market, NumPy or CSV.
#pragma once

#include "files/positioned_file.hpp"
#include "files/staged_file.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::io {

/// One output. Its functions are collective, and its errors name the file.
class OutputFile {
 public:
  /// Takes the format from the extension (Matrix Market if there is none), and checks that the
  /// file can be written.
  OutputFile(const detail::Communicator& comm, const std::string& path,
             Streams streams = Streams::allowed);

  /// Writes a complex column for each of `values`, from vectors packed as phsein::eig leaves them.
  /// No rank holds more than its share.
  template <class S>
  void write_vectors(const detail::DistributedMatrix<const S>& packed,
                     std::span<const Complex> values);
  /// Writes one complex column.
  void write_values(std::span<const Complex> values);
  /// Writes a matrix in its own type.
  template <class S>
  void write_matrix(const detail::DistributedMatrix<const S>& matrix);

  /// Puts what was written in place of any earlier file.
  void commit();
  /// Local. Leaves that to the caller instead. The result is null on all ranks but 0.
  std::unique_ptr<StagedFile> release() { return std::move(file_); }

 private:
  enum class Format { matrix_market, npy, csv };

  /// The lines [first, first + count) of the file, which this rank holds. A line is a row of a CSV
  /// file, and a column of any other.
  template <class T>
  struct Slab {
    Index rows = 0;
    Index cols = 0;
    Index first = 0;
    Index count = 0;
    std::function<T(Index row, Index col)> entry;
  };

  template <class T>
  void write_npy(const Slab<T>& slab);
  template <class T>
  void write_text(const Slab<T>& slab);
  template <class T>
  void write(const Slab<T>& slab);
  template <class T>
  void format_line(const Slab<T>& slab, Index line, std::string& text) const;
  template <class FormatLine>
  void write_through_rank_zero(Index first, Index count, Index most_bytes, FormatLine format);
  template <class FormatLine>
  void write_by_pages(const PositionedFile& file, Index begin, Index count, Index line_bytes,
                      FormatLine format);
  template <class FormatLine, class Take>
  void pass_to_rank_zero(Index first, Index count, Index most_bytes, FormatLine format, Take take);
  template <class Work>
  void on_rank_zero(Work work);

  const detail::Communicator& comm_;
  std::string path_;
  Format format_;
  std::unique_ptr<StagedFile> file_;  ///< On rank 0.
};

}  // namespace phsein::io
