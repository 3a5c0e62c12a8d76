// Writing eigenvalues and vectors as Matrix Market, NumPy or CSV.
#pragma once

#include "distributed/distribution.hpp"
#include "io/staged_file.hpp"

namespace phsein::io {

/// One output. Its functions are collective, and its errors name the file.
class OutputFile {
 public:
  /// Takes the format from the extension (Matrix Market if there is none), and checks that the
  /// file can be written.
  OutputFile(const detail::Communicator& comm, const std::string& path);

  /// Writes a complex column for each of `values`, from vectors packed as phsein::eig leaves them.
  /// No rank holds more than its share.
  void write_vectors(const detail::Spread<const double>& packed, std::span<const Complex> values);
  /// Writes one complex column.
  void write_values(std::span<const Complex> values);
  /// Writes a real matrix. The format must be NumPy's.
  void write_real(const detail::Spread<const double>& matrix);

  /// Puts what was written in place of any earlier file.
  void commit();

 private:
  enum class Format { matrix_market, npy, csv };

  /// This rank's consecutive rows (for CSV) or columns of the file.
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
  void write_text(const Slab<Complex>& slab);
  void write(const Slab<Complex>& slab);
  void format_line(const Slab<Complex>& slab, Index line, std::string& text) const;
  template <class Work>
  void on_rank_zero(Work work);

  const detail::Communicator& comm_;
  std::string path_;
  Format format_;
  std::optional<StagedFile> file_;  ///< On rank 0.
};

}  // namespace phsein::io
