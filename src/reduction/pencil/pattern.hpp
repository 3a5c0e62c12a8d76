// Where the rows and columns of a distributed matrix have their nonzeros.
#pragma once

#include "base/powers_of_two.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// It stands for 2^exponent times the matrix, whose entries are then of moderate size.
template <class S>
struct ScaledMatrix {
  DistributedMatrix<const S> matrix;
  Index exponent = 0;
};

/// For the n rows and then the n columns of a square matrix, the count of their nonzeros and the
/// sum of the places of those. So a single nonzero is found without a search.
template <class S>
class Pattern {
 public:
  /// Collective. The entries must outlive this object.
  Pattern(const Communicator& comm, const ScaledMatrix<S>& scaled)
      : comm_(comm),
        matrix_(scaled.matrix),
        n_(matrix_.rows()),
        scale_(scaled.exponent),
        own_(comm.zeros(4 * n_)),
        all_(comm.zeros(4 * n_)) {
    const MatrixView<const S> local = matrix_.local();
    for_each_index(matrix_.distribution.my_cols(), [&](Index j, Index column) {
      for (const IndexRange& rows : matrix_.distribution.my_rows())
        add_entries(&local(rows.local, column), rows, j);
    });
    add_up();
  }

  double count(Index line) const { return all_[line]; }
  Index sum(Index line) const { return static_cast<Index>(all_[2 * n_ + line]); }
  bool has_empty_line() const { return std::count(all_.begin(), all_.begin() + 2 * n_, 0) > 0; }

  /// Calls visit(i, j) for each nonzero, on one of the ranks that hold it.
  template <class Visit>
  void for_each_nonzero(Visit visit) const {
    if (matrix_.distribution.is_replicated() && comm_.rank() != 0) return;
    matrix_.for_each_entry([&](Index i, Index j, S entry) {
      if (count_of(scale_(entry)) > 0) visit(i, j);
    });
  }

  /// Takes a row and a column away, which shows after the next `add_up`.
  void remove(Index i, Index j) {
    const MatrixView<const S> local = matrix_.local();
    if (const auto column = local_index(matrix_.distribution.my_cols(), j)) {
      for_each_index(matrix_.distribution.my_rows(),
                     [&](Index other, Index row) { remove_entry(other, j, local(row, *column)); });
    }
    if (const auto row = local_index(matrix_.distribution.my_rows(), i)) {
      for_each_index(matrix_.distribution.my_cols(), [&](Index other, Index column) {
        remove_entry(n_ + other, i, local(*row, column));
      });
    }
  }
  /// Collective.
  void add_up() {
    std::ranges::copy(own_, all_.begin());
    if (!matrix_.distribution.is_replicated()) comm_.sum(all_);
  }

 private:
  /// An entry that underflows when it is scaled counts as zero.
  static double count_of(S scaled) { return sum_of_parts(scaled) >= Range::least_normal ? 1 : 0; }

  void add_entries(const S* entries, IndexRange rows, Index j) {
    double* const counts = &own_[rows.global];
    double* const sums = counts + 2 * n_;
    const PowerOfTwo scale = scale_;
    const auto column = static_cast<double>(j);
    const auto length = static_cast<int>(rows.length);
    double count = 0;
    double sum = 0;
#pragma omp simd reduction(+ : count, sum)
    for (int k = 0; k < length; ++k) {
      const double one = count_of(scale(entries[k]));
      counts[k] += one;
      sums[k] += one * column;
      count += one;
      sum += one * k;
    }
    own_[n_ + j] += count;
    own_[3 * n_ + j] += sum + count * static_cast<double>(rows.global);
  }
  void remove_entry(Index line, Index place, S entry) {
    if (count_of(scale_(entry)) == 0) return;
    own_[line] -= 1;
    own_[2 * n_ + line] -= static_cast<double>(place);
  }

  const Communicator& comm_;
  DistributedMatrix<const S> matrix_;
  Index n_;
  PowerOfTwo scale_;
  std::vector<double> own_;
  std::vector<double> all_;
};

}  // namespace phsein::detail
