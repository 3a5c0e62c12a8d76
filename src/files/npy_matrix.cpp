#include "files/npy_matrix.hpp"

#include <bit>

namespace phsein::io {
namespace {

template <class S>
bool holds_native(const NpyHeader& npy) {
  return npy.kind == (detail::is_complex<S> ? 'c' : 'f') && npy.item_bytes == sizeof(S) &&
         npy.big_endian == (std::endian::native == std::endian::big);
}

/// Reads these lines of the file, which are columns or rows, into a rank's storage.
template <class S>
void read_lines(const PositionedFile& file, const NpyHeader& npy, const detail::IndexRange& lines,
                MatrixView<S> local, std::vector<std::byte>& bytes) {
  const Index length = npy.by_columns ? npy.rows : npy.cols;
  const Index offset = npy.data_offset + lines.global * length * npy.item_bytes;
  const bool is_native = holds_native<S>(npy);
  if (is_native && npy.by_columns) {
    return file.read(offset, std::as_writable_bytes(
                                 std::span(local.column(lines.local), lines.length * length)));
  }
  bytes.resize(lines.length * length * npy.item_bytes);
  file.read(offset, bytes);
  for (Index k = 0; k < length; ++k) {
    for (Index line = 0; line < lines.length; ++line) {
      const std::byte* const item = &bytes[(line * length + k) * npy.item_bytes];
      S& entry = npy.by_columns ? local(k, lines.local + line) : local(lines.local + line, k);
      if (is_native) {
        std::memcpy(&entry, item, sizeof(S));
      } else {
        entry = detail::narrowed<S>(npy.decode(item));
      }
    }
  }
}

}  // namespace

template <class S>
detail::OwnedMatrix<S> read_npy_matrix(const detail::Communicator& comm, const PositionedFile& file,
                                       const NpyHeader& npy, const Layout& layout) {
  detail::OwnedMatrix<S> matrix(comm, npy.rows, npy.cols, layout, "A", detail::Fill::none);
  if (npy.rows == 0 || npy.cols == 0) return matrix;
  comm.agree([&] {
    if (!file.is_open()) {
      fail_at(file.name(), "rank " + std::to_string(comm.rank()) + " cannot open it (" +
                               std::strerror(file.error()) +
                               "): a .npy input must be on a file system that all ranks share");
    }
    constexpr Index entries_per_chunk = 1 << 16;
    const Index chunk =
        std::max<Index>(entries_per_chunk / (npy.by_columns ? npy.rows : npy.cols), 8);
    std::vector<std::byte> bytes;
    for (const detail::IndexRange& lines :
         npy.by_columns ? matrix.distribution.my_cols() : matrix.distribution.my_rows()) {
      for (Index first = lines.global; first < lines.end(); first += chunk) {
        read_lines(file, npy, lines.clipped(first, first + chunk), matrix.local(), bytes);
      }
    }
  });
  return matrix;
}

template decltype(read_npy_matrix<double>) read_npy_matrix<double>;
template decltype(read_npy_matrix<Complex>) read_npy_matrix<Complex>;

}  // namespace phsein::io
