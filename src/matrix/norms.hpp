// The sizes of a distributed matrix, and scaling it. The matrix may have any layout.
#pragma once

#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// Collective. The largest magnitude among the real and imaginary parts of the entries. Throws
/// ErrorKind::non_finite_matrix, naming the matrix, if one of them is NaN or infinite.
template <class S>
double largest_entry(const Communicator& comm, const DistributedMatrix<S>& a, const char* name,
                     Shape shape = Shape::full, int threads = 1) {
  std::atomic<Index> bits = 0;
  a.for_each_column(shape, threads, [&](Index /*j*/, std::span<S> column) {
    const double largest =
        largest_magnitude(as_parts(column.data()), std::ssize(column) * parts_of<S>);
    for (Index seen = bits; seen < magnitude_bits(largest);) {
      if (bits.compare_exchange_weak(seen, magnitude_bits(largest))) break;
    }
  });
  const auto largest = std::bit_cast<double>(comm.max(bits.load()));
  if (!is_finite(largest)) {
    throw Error(ErrorKind::non_finite_matrix, std::string("NaN or infinity in ") + name);
  }
  return largest;
}

/// Local. Multiplies by 2^exponent. The result must be in range.
template <class S>
void scale_entries(const DistributedMatrix<S>& a, Index exponent, Shape shape = Shape::full,
                   int threads = 1) {
  if (exponent == 0) return;
  const PowerOfTwo scale(exponent);
  a.for_each_column(shape, threads, [scale](Index /*j*/, std::span<S> column) {
    for (S& entry : column) entry = scale(entry);
  });
}

/// Collective. Multiplies a Hessenberg matrix by the power of two that brings it to unit size, and
/// returns the exponent.
template <class S>
Index scale_to_unit_size(const Communicator& comm, const DistributedMatrix<S>& h, int threads) {
  const Index exponent = -exponent_of(largest_entry(comm, h, "H", Shape::hessenberg, threads));
  scale_entries(h, exponent, Shape::hessenberg, threads);
  return exponent;
}

struct ColumnNorms {
  double one = 0;  ///< The largest 1-norm of a column, which is ||A||_1.
  double two = 0;  ///< The largest 2-norm of a column, which is a lower bound for ||A||_2.
};

/// Collective. The norms of 2^exponent A, whose largest entry must be of moderate size. They are
/// exactly the same on every rank.
template <class S>
ColumnNorms column_norms(const Communicator& comm, const DistributedMatrix<S>& a, Index exponent,
                         int threads = 1) {
  const Index n = a.cols();
  const PowerOfTwo scale(exponent);
  std::vector<double> sums = comm.zeros(2 * n);
  a.for_each_column(Shape::full, threads, [&](Index j, std::span<S> column) {
    constexpr Index ways = 4;  // Sums that do not wait for each other.
    std::array<double, ways> sizes{};
    std::array<double, ways> squares{};
    const auto add = [&](Index i, Index way) {
      const auto entry = scale(column[i]);
      squares[way] += squared_modulus(entry);
      sizes[way] += is_complex<S> ? std::sqrt(squared_modulus(entry)) : sum_of_parts(entry);
    };
    Index i = 0;
    for (; i + ways <= std::ssize(column); i += ways) {
      for (Index way = 0; way < ways; ++way) add(i + way, way);
    }
    for (; i < std::ssize(column); ++i) add(i, 0);
    sums[j] = sizes[0] + sizes[1] + sizes[2] + sizes[3];
    sums[n + j] = squares[0] + squares[1] + squares[2] + squares[3];
  });
  if (!a.distribution.is_replicated()) comm.sum(sums);
  std::array largest{largest_magnitude(sums.data(), n), largest_magnitude(sums.data() + n, n)};
  comm.max(largest);
  return {largest[0], std::sqrt(largest[1])};
}

}  // namespace phsein::detail
