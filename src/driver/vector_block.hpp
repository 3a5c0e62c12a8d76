// Vectors that are dealt out to the ranks in whole columns.
#pragma once

#include <numeric>

#include "distributed/share.hpp"
#include "iteration/vectors.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::detail {

/// If S is real, a complex vector takes two columns.
template <class S>
struct VectorBlock {
  VectorBlock() = default;
  /// Collective. Zero vectors, of which l takes width(l) columns. This rank holds those of `own`.
  template <class Width>
  VectorBlock(const Communicator& comm, Index n, Index count, const Share& own, Width width)
      : offsets(comm.zeros<Index>(count + 1)), exponents(comm.zeros<Index>(count)) {
    for (Index l = 0; l < count; ++l) offsets[l + 1] = offsets[l] + width(l);
    share = range(own.first, own.first + own.count);
    matrix = {comm, n, offsets.back(), BlockColumns{share.columns}, "the vectors"};
  }
  /// Collective. A vector is complex if S or its shift is.
  VectorBlock(const Communicator& comm, Index n, std::span<const Complex> shifts, const Share& own)
      : VectorBlock(comm, n, std::ssize(shifts), own,
                    [&](Index l) { return columns_of<S>(shifts[l]); }) {}
  /// Collective. Complex vectors, of which this rank holds the next `own` in rank order.
  static VectorBlock complex(const Communicator& comm, Index n, Index own) {
    const std::vector<Index> counts = comm.all_gather(own);
    const auto before = [&](int rank) {
      return std::reduce(counts.begin(), counts.begin() + rank);
    };
    return {comm, n, before(comm.size()), {before(comm.rank()), own}, [](Index /*l*/) {
              return 2 / parts_of<S>;
            }};
  }
  /// Collective.
  VectorBlock zeros_like(const Communicator& comm) const {
    return {comm, rows(), count(), share, [&](Index l) { return range(l, l + 1).columns; }};
  }
  /// Collective.
  VectorBlock copy(const Communicator& comm) const {
    VectorBlock result = zeros_like(comm);
    std::copy_n(matrix.data, rows() * share.columns, result.matrix.data);
    std::ranges::copy(exponents, result.exponents.begin());
    return result;
  }

  Index rows() const { return matrix.rows(); }
  Index count() const { return std::ssize(exponents); }
  Share range(Index first, Index end) const {
    return {first, end - first, offsets[first], offsets[end] - offsets[first]};
  }
  /// Vector l within other columns, which are packed like those of the band.
  VectorRef<double> within(MatrixView<S> columns, const Share& band, Index l) const {
    return packed_vector(columns, offsets[l] - band.first_column,
                         Complex(0, offsets[l + 1] - offsets[l] > 1 ? 1 : 0));
  }
  VectorRef<double> operator[](Index l) const { return within(matrix.local(), share, l); }

  /// Subtracts what the other's vector l stands for from what this one's does, on the larger's
  /// scale.
  void subtract(Index l, const VectorBlock& other) {
    const VectorRef<double> x = (*this)[l];
    const double own_size = largest_part(x, rows());
    const double other_size = largest_part(other[l], rows());
    if (other_size == 0) return;
    Index common = other.exponents[l] - exponent_of(other_size);
    if (own_size > 0) common = std::min(common, exponents[l] - exponent_of(own_size));
    assign(x, rows(), [&, y = other[l]](Index i) {
      return times_power_of_two(x[i], common - exponents[l]) -
             times_power_of_two(y[i], common - other.exponents[l]);
    });
    exponents[l] = common;
  }

  Index thread_of(Index l, int threads) const { return (l - share.first) * threads / share.count; }
  /// Calls visit(l, vector l) for this rank's vectors. The visit must not throw.
  template <class Visit>
  void for_each_own(int threads, Visit visit) const {
    parallel_for_each_thread(threads, [&](Index thread) {
      for (Index l = share.first; l < share.first + share.count; ++l) {
        if (thread_of(l, threads) == thread) visit(l, (*this)[l]);
      }
    });
  }
  /// Collective. Calls step(vector, room for a column) for each, and adds the exponent it returns.
  template <class Step>
  void transform_own(const Communicator& comm, int threads, Step step) {
    std::vector<double> scratch = comm.zeros(rows() * threads);
    for_each_own(threads, [&](Index l, VectorRef<double> x) {
      exponents[l] += step(x, &scratch[thread_of(l, threads) * rows()]);
    });
  }

  std::vector<Index> offsets;  ///< The first column of each vector, and then their number.
  /// On the rank that holds it, vector l is 2^exponents[l] times what it stands for.
  std::vector<Index> exponents;
  Share share;
  OwnedMatrix<S> matrix;
};

/// Collective. A block of which every rank holds all vectors, each of about size 1.
template <class S>
VectorBlock<S> on_every_rank(const Communicator& comm, VectorBlock<S> block) {
  block.for_each_own(1, [&](Index l, VectorRef<double> x) {
    block.exponents[l] += bring_to_unit_size(x, block.rows());
  });
  publish_share(comm, std::span(block.exponents), block.share);
  block.matrix = {comm, block.matrix, Replicated{}};
  block.share = block.range(0, block.count());
  return block;
}

/// Collective. So many pseudo-random columns, dealt out evenly. Each round has its own.
template <class S>
VectorBlock<S> random_vectors(const Communicator& comm, Index n, Index count, int round) {
  VectorBlock<S> block(comm, n, count, share_of_count(count, comm), [](Index /*l*/) { return 1; });
  block.for_each_own(1,
                     [&](Index l, VectorRef<double> x) { fill_pseudo_random(x, 0, n, l, round); });
  return block;
}

}  // namespace phsein::detail
