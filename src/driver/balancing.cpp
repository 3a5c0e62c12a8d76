#include "driver/balancing.hpp"

#include "distributed/column_bands.hpp"
#include "driver/entries.hpp"

namespace phsein::detail {
namespace {

constexpr Index unplaced = -1;
constexpr int most_scaling_sweeps = 100;
/// Keeps the ratio of two factors in range, and the entries that couple to isolated eigenvalues.
constexpr int most_scaling_exponent = 500;

/// Where this rank stores a row or column, if it does.
std::optional<Index> local_index(std::span<const Run> runs, Index global) {
  const auto run = std::partition_point(runs.begin(), runs.end(),
                                        [&](const Run& each) { return each.end() <= global; });
  if (run == runs.end() || run->global > global) return std::nullopt;
  return run->local + global - run->global;
}

/// Takes row and column k out of this rank's counts of off-diagonal nonzeros.
void uncount(const Spread<double>& a, Index k, std::span<double> in_row, std::span<double> in_col) {
  if (const auto column = local_index(a.distribution.my_cols(), k)) {
    for_each_index(a.distribution.my_rows(), [&](Index i, Index local) {
      if (a.data[local + *column * a.ld] != 0) in_row[i] -= 1;
    });
  }
  if (const auto row = local_index(a.distribution.my_rows(), k)) {
    for_each_index(a.distribution.my_cols(), [&](Index j, Index local) {
      if (a.data[*row + local * a.ld] != 0) in_col[j] -= 1;
    });
  }
}

}  // namespace

Balancing::Balancing(const Communicator& comm, OwnedMatrix<double>& a, bool scale) {
  const Index n = a.view().rows;
  comm.agree([&] {
    destination_.assign(n, unplaced);
    factors_.assign(n, 1);
  });
  isolate_eigenvalues(comm, a.spread());
  if (!std::is_sorted(destination_.begin(), destination_.end())) permute(comm, a);
  if (scale) equalize_norms(comm, a.spread());
}

/// A row with no off-diagonal nonzero goes to the bottom, such a column to the top, and so on with
/// the rest.
void Balancing::isolate_eigenvalues(const Communicator& comm, const Spread<double>& a) {
  const Index n = a.distribution.rows();
  std::vector<double> mine = agreed_zeros(comm, 2 * n);
  std::vector<double> counts = agreed_zeros(comm, 2 * n);
  const std::span<double> in_row = std::span(mine).first(n);
  const std::span<double> in_col = std::span(mine).last(n);
  a.for_each_entry([&](Index i, Index j, double entry) {
    const double nonzero = i != j && entry != 0 ? 1 : 0;
    in_row[i] += nonzero;
    in_col[j] += nonzero;
  });
  end_coupled_ = n;
  for (bool progress = true; progress;) {
    progress = false;
    std::copy(mine.begin(), mine.end(), counts.begin());
    comm.sum(counts);
    for (Index k = 0; k < n; ++k) {
      if (destination_[k] != unplaced || (counts[k] != 0 && counts[n + k] != 0)) continue;
      destination_[k] = counts[n + k] == 0 ? first_coupled_++ : --end_coupled_;
      uncount(a, k, in_row, in_col);
      progress = true;
    }
  }
  Index next = first_coupled_;
  for (Index& destination : destination_) {
    if (destination == unplaced) destination = next++;
  }
}

void Balancing::permute(const Communicator& comm, OwnedMatrix<double>& a) const {
  const Index n = a.view().rows;
  OwnedMatrix<double> permuted(comm, n, n, a.layout(), "the permuted matrix");
  const Spread<double>& b = permuted.spread();
  std::vector<double> column = agreed_zeros(comm, n);
  for_each_band(comm, a.spread(), 256, 0, [&](Index first, MatrixView<double> band) {
    for (Index j = 0; j < band.cols; ++j) {
      const auto local_j = local_index(b.distribution.my_cols(), destination_[first + j]);
      if (!local_j) continue;
      for (Index i = 0; i < n; ++i) column[destination_[i]] = band(i, j);
      for_each_index(b.distribution.my_rows(),
                     [&](Index i, Index local) { b.data[local + *local_j * b.ld] = column[i]; });
    }
  });
  a = std::move(permuted);
}

/// Osborne's iteration with all rows moving at once, so that a sweep needs one reduction. Each
/// takes half its usual step, which keeps the sum of all magnitudes from growing. The norms
/// include the diagonal, so that a nearly triangular matrix is not scaled to extremes.
void Balancing::equalize_norms(const Communicator& comm, const Spread<double>& b) {
  const Index n = b.distribution.rows();
  std::vector<double> sums = agreed_zeros(comm, 2 * n);
  std::vector<double> inverses = agreed_zeros(comm, n);
  std::fill(inverses.begin(), inverses.end(), 1);
  const auto is_coupled = [&](Index k) { return k >= first_coupled_ && k < end_coupled_; };
  bool changed = true;
  for (int sweep = 0; changed && sweep < most_scaling_sweeps; ++sweep) {
    std::fill(sums.begin(), sums.end(), 0);
    b.for_each_entry([&](Index i, Index j, double entry) {
      if (!is_coupled(i) || !is_coupled(j)) return;
      const double size = std::abs(entry) * (factors_[j] * inverses[i]);
      sums[i] += size;
      sums[n + j] += size;
    });
    comm.sum(sums);
    changed = false;
    for (Index k = first_coupled_; k < end_coupled_; ++k) {
      if (sums[k] == 0 || sums[n + k] == 0) continue;
      // Not quite a quarter, so that a tie does not step back and forth.
      const auto step =
          static_cast<int>(std::lround((std::log2(sums[k]) - std::log2(sums[n + k])) * 0.249));
      const double factor = power_of_two(std::clamp(exponent_of(factors_[k]) + step,
                                                    -most_scaling_exponent, most_scaling_exponent));
      changed = changed || factor != factors_[k];
      factors_[k] = factor;
    }
    // Ranks of different kinds might round a logarithm differently.
    comm.broadcast(std::span(factors_), 0);
    comm.broadcast(std::span(&changed, 1), 0);
    for (Index k = 0; k < n; ++k) inverses[k] = 1 / factors_[k];
  }
  if (!rescales()) return;
  b.for_each_entry([&](Index i, Index j, double& entry) { entry *= factors_[j] * inverses[i]; });
}

bool Balancing::rescales() const {
  return std::any_of(factors_.begin(), factors_.end(), [](double factor) { return factor != 1; });
}

void Balancing::undo(Side side, double* column, double* scratch) const {
  const Index n = std::ssize(factors_);
  for (Index k = 0; k < n; ++k) {
    scratch[k] = side == Side::right ? column[k] * factors_[k] : column[k] / factors_[k];
  }
  for (Index i = 0; i < n; ++i) column[i] = scratch[destination_[i]];
}

}  // namespace phsein::detail
