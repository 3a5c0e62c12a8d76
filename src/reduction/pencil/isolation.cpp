#include "reduction/pencil/isolation.hpp"

namespace phsein::detail {
namespace {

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
    for (Pattern<S>& pattern : patterns) pattern.add_up();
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
