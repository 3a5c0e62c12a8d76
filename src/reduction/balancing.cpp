#include "reduction/balancing.hpp"

#include "reduction/norm_equalizer.hpp"

namespace phsein::detail {
namespace {

constexpr Index unplaced = -1;

/// Takes row and column k out of this rank's counts of off-diagonal nonzeros.
template <class S>
void uncount(const DistributedMatrix<S>& a, Index k, std::span<double> in_row,
             std::span<double> in_col) {
  const MatrixView<S> local = a.local();
  if (const auto column = local_index(a.distribution.my_cols(), k)) {
    for_each_index(a.distribution.my_rows(), [&](Index i, Index row) {
      if (local(row, *column) != S{}) in_row[i] -= 1;
    });
  }
  if (const auto row = local_index(a.distribution.my_rows(), k)) {
    for_each_index(a.distribution.my_cols(), [&](Index j, Index column) {
      if (local(*row, column) != S{}) in_col[j] -= 1;
    });
  }
}

/// Finds the permutation. A row with no off-diagonal nonzero goes to the bottom, such a column goes
/// to the top, and the same is then done with the rest.
template <class S>
CoupledRange isolate_eigenvalues(const Communicator& comm, const DistributedMatrix<S>& a,
                                 std::span<Index> destination) {
  const Index n = a.rows();
  std::vector<double> mine = comm.zeros(2 * n);
  std::vector<double> counts = comm.zeros(2 * n);
  const std::span<double> in_row = std::span(mine).first(n);
  const std::span<double> in_col = std::span(mine).last(n);
  a.for_each_entry([&](Index i, Index j, S entry) {
    const double nonzero = i != j && entry != S{} ? 1 : 0;
    in_row[i] += nonzero;
    in_col[j] += nonzero;
  });
  std::fill(destination.begin(), destination.end(), unplaced);
  CoupledRange coupled{0, n};
  for (bool progress = true; progress;) {
    progress = false;
    std::copy(mine.begin(), mine.end(), counts.begin());
    comm.sum(counts);
    for (Index k = 0; k < n; ++k) {
      if (destination[k] != unplaced || (counts[k] != 0 && counts[n + k] != 0)) continue;
      destination[k] = counts[n + k] == 0 ? coupled.begin++ : --coupled.end;
      uncount(a, k, in_row, in_col);
      progress = true;
    }
  }
  Index next = coupled.begin;
  for (Index& row : destination) {
    if (row == unplaced) row = next++;
  }
  return coupled;
}

}  // namespace

template <class S>
Balancing::Balancing(const Communicator& comm, OwnedMatrix<S>& a, bool rescale)
    : destination_(comm.zeros<Index>(a.rows())), exponents_(comm.zeros<Index>(a.rows())) {
  coupled_ = isolate_eigenvalues(comm, a, destination_);
  if (!std::is_sorted(destination_.begin(), destination_.end())) {
    DistributedMatrix<S> permuted = a;
    comm.agree([&] { permuted.distribution = a.distribution.renumbered(destination_); });
    a = OwnedMatrix<S>(comm, permuted, a.layout());
  }
  if (rescale) NormEqualizer<S>(comm, a, coupled_, exponents_).run();
}

bool Balancing::rescales() const {
  return std::any_of(exponents_.begin(), exponents_.end(), [](Index e) { return e != 0; });
}

void Balancing::undo(Op op, VectorRef<double> x, double* scratch) const {
  const Index n = std::ssize(exponents_);
  const Index sign = op == Op::plain ? 1 : -1;
  Index top = std::numeric_limits<Index>::min();
  for (Index k = 0; k < n; ++k) {
    const double size = largest_part(x[k]);
    if (size != 0) top = std::max(top, exponent_of(size) + sign * exponents_[k]);
  }
  for (double* part : {x.re, x.im}) {
    if (part == nullptr) continue;
    for (Index k = 0; k < n; ++k) {
      scratch[k] = times_power_of_two(part[k * x.step], sign * exponents_[k] - top);
    }
    for (Index i = 0; i < n; ++i) part[i * x.step] = scratch[destination_[i]];
  }
}

template Balancing::Balancing(const Communicator&, OwnedMatrix<double>&, bool);
template Balancing::Balancing(const Communicator&, OwnedMatrix<Complex>&, bool);

}  // namespace phsein::detail
