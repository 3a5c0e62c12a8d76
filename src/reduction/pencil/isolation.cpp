#include "reduction/pencil/isolation.hpp"

#include <numeric>

#include "base/tuning.hpp"
#include "reduction/pencil/block_triangular.hpp"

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

/// Collective. Lists i + n j for the nonzeros of both matrices in the coupled block, of order n.
template <class S>
std::vector<Index> gather_nonzeros(const Communicator& comm, const PencilOrder& order,
                                   std::span<const Pattern<S>> patterns) {
  const CoupledRange coupled = order.coupled;
  std::vector<Index> own;
  comm.agree([&] {
    for (const Pattern<S>& pattern : patterns) {
      pattern.for_each_nonzero([&](Index row, Index column) {
        const Index i = order.rows[row];
        const Index j = order.columns[column];
        if (coupled.contains(i) && coupled.contains(j))
          own.push_back(i - coupled.begin + coupled.size() * (j - coupled.begin));
      });
    }
  });
  const std::vector<Index> counts = comm.all_gather(std::ssize(own));
  std::vector<Index> all = comm.zeros<Index>(std::reduce(counts.begin(), counts.end()));
  std::ranges::copy(own, all.begin() + std::reduce(counts.begin(), counts.begin() + comm.rank()));
  comm.merge(std::as_writable_bytes(std::span(all)));
  std::ranges::sort(all);
  return all;
}

/// Local. Eliminations along a chain would mix the blocks on either side of it, and lose more
/// digits with each step. Blocks with no long chain between them are joined, in their old order.
void part_at_chains(BlockTriangularForm form, PencilOrder& order) {
  if (form.ends.empty()) refuse_singular_pencil();
  const Index first = order.coupled.begin;
  order.blocks.clear();
  Index begin = first;
  for (const Index end : form.ends) {
    const CoupledRange block{std::exchange(begin, first + end), first + end};
    if (block.size() == 1) continue;
    if (order.blocks.empty() || block.begin - order.blocks.back().end >= tuning.pencils.long_chain)
      order.blocks.push_back(block);
    order.blocks.back().end = block.end;
  }
  const auto reorder = [&](std::span<Index> sequence, std::span<Index> places) {
    for (const CoupledRange block : order.blocks)
      std::ranges::sort(sequence.subspan(block.begin - first, block.size()));
    std::vector<Index> moved(sequence.size());
    for (Index k = 0; k < std::ssize(sequence); ++k) moved[sequence[k]] = first + k;
    for (Index& place : places)
      place = order.coupled.contains(place) ? moved[place - first] : place;
  };
  reorder(form.rows, order.rows);
  reorder(form.columns, order.columns);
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
  if (order.coupled.size() == 0) return order;
  order.blocks = tabulate(comm, 1, [&](Index /*k*/) { return order.coupled; });
  double nonzeros = 0;
  for (Index i = 0; i < n; ++i) {
    if (order.coupled.contains(order.rows[i]))
      nonzeros += patterns[0].count(i) + patterns[1].count(i);
  }
  if (nonzeros > static_cast<double>(tuning.pencils.most_nonzeros * order.coupled.size()))
    return order;
  const std::vector<Index> list = gather_nonzeros<S>(comm, order, patterns);
  comm.agree([&] { part_at_chains(block_triangular_form(order.coupled.size(), list), order); });
  return order;
}

template PencilOrder isolate_eigenvalues(const Communicator&, const ScaledMatrix<double>&,
                                         const ScaledMatrix<double>&);
template PencilOrder isolate_eigenvalues(const Communicator&, const ScaledMatrix<Complex>&,
                                         const ScaledMatrix<Complex>&);

}  // namespace phsein::detail
