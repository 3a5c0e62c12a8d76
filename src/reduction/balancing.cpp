#include "reduction/balancing.hpp"

#include <numeric>

#include "iteration/vectors.hpp"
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

/// Collective. Whether a cycle through all rows shows at a glance that none is isolated.
template <class S>
bool has_whole_cycle(const Communicator& comm, const DistributedMatrix<S>& a) {
  bool is_broken = a.rows() == 1;
  for_each_index(a.distribution.my_cols(), [&](Index j, Index local_j) {
    const std::optional<Index> i = local_index(a.distribution.my_rows(), (j + 1) % a.rows());
    is_broken = is_broken || (i && a.local()(*i, local_j) == S{});
  });
  return !comm.any(is_broken);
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

Balancing::Balancing(const Communicator& comm, Index n)
    : coupled_{0, n}, destination_(comm.zeros<Index>(n)), exponents_(comm.zeros<Index>(n)) {
  std::iota(destination_.begin(), destination_.end(), 0);
}

template <class S>
Balancing::Balancing(const StageContext& context, OwnedMatrix<S>& a, bool rescale)
    : Balancing(context.comm, a.rows()) {
  const Communicator& comm = context.comm;
  if (!has_whole_cycle(comm, a)) coupled_ = isolate_eigenvalues(comm, a, destination_);
  permutes_ = !std::ranges::is_sorted(destination_);
  if (permutes_) {
    DistributedMatrix<S> permuted = a;
    comm.agree(
        [&] { permuted.distribution = a.distribution.renumbered(destination_, destination_); });
    a = OwnedMatrix<S>(comm, permuted, a.layout(), Shape::full, Fill::none, context.threads);
  }
  if (rescale) NormEqualizer<S>(context, a, coupled_, exponents_).run();
}

Balancing::Balancing(CoupledRange coupled, std::vector<Index> destination,
                     std::vector<Index> exponents)
    : coupled_(coupled), destination_(std::move(destination)), exponents_(std::move(exponents)) {
  permutes_ = !std::ranges::is_sorted(destination_);
  std::vector<Index> rows = destination_;
  std::ranges::sort(rows);
  const Index n = std::ssize(rows);
  bool is_sound = coupled.begin >= 0 && coupled.begin <= coupled.end && coupled.end <= n;
  for (Index k = 0; k < n; ++k) is_sound = is_sound && rows[k] == k;
  require(is_sound, "the stored balancing is no permutation");
}

bool Balancing::rescales() const {
  return std::any_of(exponents_.begin(), exponents_.end(), [](Index e) { return e != 0; });
}

Index scale_rows(VectorRef<double> x, std::span<const Index> exponents, Index sign) {
  const Index n = std::ssize(exponents);
  if (std::ranges::all_of(exponents, [](Index exponent) { return exponent == 0; })) {
    return bring_to_unit_size(x, n);
  }
  std::optional<Index> top;
  for (Index k = 0; k < n; ++k) {
    const double size = largest_part(x[k]);
    if (size != 0) top = std::max(top.value_or(INT64_MIN), exponent_of(size) + sign * exponents[k]);
  }
  for (double* part : {x.re, x.im}) {
    for (Index k = 0; top && part != nullptr && k < n; ++k) {
      part[k * x.step] = times_power_of_two(part[k * x.step], sign * exponents[k] - *top);
    }
  }
  return -top.value_or(0);
}

Index Balancing::apply(Op op, VectorRef<double> x, double* scratch) const {
  const Index n = std::ssize(exponents_);
  for (double* part : {x.re, x.im}) {
    if (part == nullptr || !permutes_) continue;
    for (Index i = 0; i < n; ++i) scratch[destination_[i]] = part[i * x.step];
    for (Index k = 0; k < n; ++k) part[k * x.step] = scratch[k];
  }
  return scale_rows(x, exponents_, op == Op::plain ? -1 : 1);
}

Index Balancing::undo(Op op, VectorRef<double> x, double* scratch) const {
  const Index n = std::ssize(exponents_);
  const Index exponent = scale_rows(x, exponents_, op == Op::plain ? 1 : -1);
  for (double* part : {x.re, x.im}) {
    if (part == nullptr || !permutes_) continue;
    for (Index k = 0; k < n; ++k) scratch[k] = part[k * x.step];
    for (Index i = 0; i < n; ++i) part[i * x.step] = scratch[destination_[i]];
  }
  return exponent;
}

template Balancing::Balancing(const StageContext&, OwnedMatrix<double>&, bool);
template Balancing::Balancing(const StageContext&, OwnedMatrix<Complex>&, bool);

}  // namespace phsein::detail
