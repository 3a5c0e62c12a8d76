#include "reduction/pencil/isolation.hpp"

#include "base/powers_of_two.hpp"

namespace phsein::detail {
namespace {

/// For the n rows and then the n columns of a matrix, the count of their nonzeros and the sum of
/// the places of those. So a single nonzero is found without a search.
template <class S>
class Pattern {
 public:
  Pattern(const Communicator& comm, const ScaledMatrix<S>& scaled)
      : comm_(comm),
        matrix_(scaled.matrix),
        n_(matrix_.rows()),
        least_(std::max(times_power_of_two(Range::least_normal, -scaled.exponent),
                        Range::least_positive)),
        own_(comm.zeros(4 * n_)),
        all_(comm.zeros(4 * n_)) {
    const MatrixView<const S> local = matrix_.local();
    for_each_index(matrix_.distribution.my_cols(), [&](Index j, Index column) {
      std::array<Index, 2> of_column{};
      for_each_index(matrix_.distribution.my_rows(), [&](Index i, Index row) {
        if (!is_nonzero(local(row, column))) return;
        add(i, 1, j);
        of_column = {of_column[0] + 1, of_column[1] + i};
      });
      add(n_ + j, of_column[0], of_column[1]);
    });
  }

  /// Collective. The two functions below give the state at its last call.
  void add_up() {
    std::ranges::copy(own_, all_.begin());
    if (!matrix_.distribution.is_replicated()) comm_.sum(all_);
  }
  double count(Index line) const { return all_[2 * line]; }
  Index sum(Index line) const { return static_cast<Index>(all_[2 * line + 1]); }

  void remove(Index i, Index j) {
    const MatrixView<const S> local = matrix_.local();
    if (const auto column = local_index(matrix_.distribution.my_cols(), j)) {
      for_each_index(matrix_.distribution.my_rows(), [&](Index other, Index row) {
        if (is_nonzero(local(row, *column))) add(other, -1, -j);
      });
    }
    if (const auto row = local_index(matrix_.distribution.my_rows(), i)) {
      for_each_index(matrix_.distribution.my_cols(), [&](Index other, Index column) {
        if (is_nonzero(local(*row, column))) add(n_ + other, -1, -i);
      });
    }
  }

 private:
  bool is_nonzero(S entry) const {
    return magnitude_bits(largest_part(entry)) >= magnitude_bits(least_);
  }
  void add(Index line, Index count, Index sum) {
    own_[2 * line] += static_cast<double>(count);
    own_[2 * line + 1] += static_cast<double>(sum);
  }

  const Communicator& comm_;
  DistributedMatrix<const S> matrix_;
  Index n_;
  double least_;  ///< A smaller entry underflows when it is scaled.
  std::vector<double> own_;
  std::vector<double> all_;
};

/// Where the line has its nonzeros, if that is one place.
template <class S>
std::optional<Index> single_place(const Pattern<S>& a, const Pattern<S>& b, Index line) {
  if (a.count(line) > 1 || b.count(line) > 1) return std::nullopt;
  if (a.count(line) + b.count(line) == 0) refuse_singular_pencil();
  if (a.count(line) == b.count(line) && a.sum(line) != b.sum(line)) return std::nullopt;
  return std::max(a.sum(line), b.sum(line));
}

}  // namespace

void refuse_singular_pencil() {
  throw Error(ErrorKind::singular_pencil,
              "the pencil is singular: A - lambda B is singular for every lambda, as far as double "
              "precision can tell, so an equation is missing or an unknown is free");
}

template <class S>
PencilOrder isolate_eigenvalues(const Communicator& comm, const ScaledMatrix<S>& a,
                                const ScaledMatrix<S>& b) {
  const Index n = a.matrix.rows();
  const auto nowhere = [](Index /*k*/) { return Index{-1}; };
  PencilOrder order{tabulate(comm, n, nowhere), tabulate(comm, n, nowhere), {0, n}};
  std::array<Pattern<S>, 2> patterns{{{comm, a}, {comm, b}}};
  for (Index left = n + 1; order.coupled.size() < left;) {
    left = order.coupled.size();
    for (Pattern<S>& pattern : patterns) pattern.add_up();
    for (Index line = 0; line < 2 * n; ++line) {
      const bool is_row = line < n;
      if ((is_row ? order.rows[line] : order.columns[line - n]) >= 0) continue;
      const std::optional<Index> place = single_place(patterns[0], patterns[1], line);
      if (!place) continue;
      const Index i = is_row ? line : *place;
      const Index j = is_row ? *place : line - n;
      if (order.rows[i] >= 0 || order.columns[j] >= 0) continue;
      order.rows[i] = order.columns[j] = is_row ? --order.coupled.end : order.coupled.begin++;
      for (Pattern<S>& pattern : patterns) pattern.remove(i, j);
    }
  }
  for (std::vector<Index>* places : {&order.rows, &order.columns}) {
    Index next = order.coupled.begin;
    for (Index& place : *places) place = place >= 0 ? place : next++;
  }
  return order;
}

template PencilOrder isolate_eigenvalues(const Communicator&, const ScaledMatrix<double>&,
                                         const ScaledMatrix<double>&);
template PencilOrder isolate_eigenvalues(const Communicator&, const ScaledMatrix<Complex>&,
                                         const ScaledMatrix<Complex>&);

}  // namespace phsein::detail
