// A matrix on its way to a file, dealt out so that each rank holds whole lines of the file.
#pragma once

#include <cstring>
#include <functional>
#include <memory>

#include "distributed/share.hpp"
#include "files/collective_writes.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::io {

/// This rank holds the lines [first, first + count), which are rows or columns.
template <class T>
struct Slab {
  Index rows = 0;
  Index cols = 0;
  bool by_rows = false;
  Index first = 0;
  Index count = 0;
  std::function<T(Index row, Index col)> entry;

  Index line_length() const { return by_rows ? cols : rows; }
  T in_line(Index line, Index k) const { return by_rows ? entry(line, k) : entry(k, line); }
  /// They refer to this slab.
  Lines binary_lines() const {
    return {first, count, line_length() * Index{sizeof(T)}, [this](Index line, std::string& bytes) {
              bytes.resize(line_length() * sizeof(T));
              for (Index k = 0; k < line_length(); ++k) {
                const T value = in_line(line, k);
                std::memcpy(&bytes[k * sizeof(T)], &value, sizeof(T));
              }
            }};
  }
};

/// Collective. The slab owns a copy of its lines.
template <class S>
Slab<S> slab_of_matrix(const detail::Communicator& comm,
                       const detail::DistributedMatrix<const S>& matrix, bool by_rows) {
  const Share mine = detail::share_of_count(by_rows ? matrix.rows() : matrix.cols(), comm);
  const auto own = std::make_shared<const detail::OwnedMatrix<S>>(
      comm, matrix, by_rows ? Layout(BlockRows{mine.count}) : BlockColumns{mine.count});
  const auto entry = [=, local = own->local(), owner = own](Index row, Index col) {
    return by_rows ? local(row - mine.first, col) : local(row, col - mine.first);
  };
  return {matrix.rows(), matrix.cols(), by_rows, mine.first, mine.count, entry};
}

/// Collective. A complex column for each of `values`, which must outlive the slab, from vectors
/// packed as phsein::eig leaves them.
template <class S>
Slab<Complex> slab_of_vectors(const detail::Communicator& comm,
                              const detail::DistributedMatrix<const S>& packed,
                              std::span<const Complex> values, bool by_rows) {
  const Index n = packed.rows();
  const Index k = std::ssize(values);
  const auto is_second_member = [=](Index j) {
    return !detail::is_complex<S> && j < k && values[j].imag() < 0;
  };
  Share mine = detail::share_of_count(by_rows ? n : k, comm);
  if (!by_rows) {
    // Both columns of a pair go to the rank that has the first.
    const auto border = [&](Index j) { return is_second_member(j) ? j + 1 : j; };
    mine.count = border(mine.first + mine.count) - border(mine.first);
    mine.first = border(mine.first);
  }
  const auto own = std::make_shared<const detail::OwnedMatrix<S>>(
      comm, n, k, by_rows ? Layout(BlockRows{mine.count}) : BlockColumns{mine.count}, "the output");
  redistribute(comm, packed, *own);
  const auto entry = [=, local = own->local(), owner = own](Index row, Index col) -> Complex {
    const Index i = by_rows ? row - mine.first : row;
    const Index j = by_rows ? col : col - mine.first;
    if (!is_second_member(col)) return detail::packed_vector(local, j, values[col])[i];
    const Complex first = detail::packed_vector(local, j - 1, values[col])[i];
    return {first.real(), 0 - first.imag()};  // This never gives a negative zero.
  };
  return {n, k, by_rows, mine.first, mine.count, entry};
}

}  // namespace phsein::io
