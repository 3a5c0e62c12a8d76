#include "iteration/cluster_vectors.hpp"

#include <map>
#include <numbers>

namespace phsein::detail {

ClusterVectors::ClusterVectors(const Communicator& comm, const ShouldStop& should_stop, Index n,
                               bool is_real_matrix, std::span<const Complex> eigenvalues,
                               std::span<const ClusterExtent> clusters, const Share& share,
                               Side side, int threads)
    : comm_(comm),
      should_stop_(should_stop),
      threads_(threads),
      n_(n),
      is_real_matrix_(is_real_matrix),
      eigenvalues_(eigenvalues) {
  if (std::ranges::none_of(clusters, &ClusterExtent::needs_basis)) return;
  const std::vector<Share> shares = comm.all_gather(share);
  comm.agree([&] {
    fortran_int(2 * n);
    std::map<Index, std::vector<Index>> by_first;
    for (Index l = 0; l < std::ssize(clusters); ++l) {
      if (clusters[l].needs_basis()) by_first[clusters[l].first].push_back(l);
    }
    for (auto& [first, indices] : by_first) {
      const bool is_complex =
          !is_real_matrix ||
          lies_off_the_axis(clusters[first], eigenvalues[first], std::ssize(indices));
      add_group(std::move(indices), is_complex, shares);
    }
    std::vector<Index> columns{0};
    for (const Complex value : eigenvalues.subspan(share.first, share.count)) {
      columns.push_back(columns.back() + (is_real_matrix ? columns_of<double>(value) : 1));
    }
    for (Member& member : members_) member.column = columns[member.index - share.first];
    for (const Side one_side : each_of(side)) {
      storage_[one_side] = Buffer<double>(2 * n, units_);
      touch_pages_on_threads(storage_[one_side].data(), 2 * n * units_,
                             threads_for_pass(n * units_, threads));
    }
    team_ = ProductTeam(threads);
    scratch_ = Buffer<Complex>(ClusterBasis<Complex>::scratch_entries(n, units_));
  });
}

void ClusterVectors::add_group(std::vector<Index> indices, bool is_complex,
                               std::span<const Share> shares) {
  Group group{std::move(indices), {}, is_complex, units_};
  for (const Index l : group.indices) {
    const auto comes_before = [l](const Share& share) { return share.first + share.count <= l; };
    const auto rank = static_cast<int>(
        std::partition_point(shares.begin(), shares.end(), comes_before) - shares.begin());
    const Index columns = is_complex ? 1 : columns_of<double>(eigenvalues_[l]);
    if (group.panels.empty() || group.panels.back().rank != rank ||
        group.panels.back().columns + columns > ClusterPanel::widest) {
      group.panels.push_back({rank, 0});
    }
    group.panels.back().columns += columns;
    if (rank != comm_.rank()) continue;
    members_.push_back({l, 0, std::ssize(groups_), units_});
    group.own_columns += columns;
    units_ += is_complex ? 2 : columns;
  }
  groups_.push_back(std::move(group));
}

VectorRef<double> ClusterVectors::vector(Side one_side, const Member& member) const {
  double* const words = storage_[one_side].data() + 2 * n_ * member.offset;
  if (groups_[member.group].is_complex) return {words, words + 1, 2};
  return {words, eigenvalues_[member.index].imag() != 0 ? words + 2 * n_ : nullptr, 1};
}

VectorRef<double> ClusterVectors::residual(Side one_side, const Member& member) const {
  const VectorRef<double> x = vector(one_side, member);
  return {x.re + n_ * x.step, x.im != nullptr ? x.im + n_ * x.step : nullptr, x.step};
}

Complex ClusterVectors::eigenvalue(Index index) const {
  const Complex value = eigenvalues_[index];
  return is_real_matrix_ && value.imag() < 0 ? std::conj(value) : value;
}

void ClusterVectors::copy(const Member& member, VectorRef<const double> from,
                          VectorRef<double> to) const {
  const double sign = eigenvalue(member.index) == eigenvalues_[member.index] ? 1 : -1;
  for (Index i = 0; i < n_; ++i) to.re[i * to.step] = from.re[i * from.step];
  if (to.im == nullptr) return;
  for (Index i = 0; i < n_; ++i) to.im[i * to.step] = sign * from.im[i * from.step];
}

/// Calls work(group, basis, columns), where columns(side) gives this rank's. The groups on a
/// single rank come first, so that the ranks work on those at the same time.
template <class Work>
void ClusterVectors::for_each_basis(Rows rows, Work work) {
  const SerialBlas serial_blas(threads_);
  const auto with_type = [&](Group& group, auto* scratch) {
    using T = std::remove_pointer_t<decltype(scratch)>;
    const bool is_in_step = comm_.size() == 1 || spans_ranks(group.panels);
    work(group,
         ClusterBasis<T>(comm_, n_, group.panels, scratch, is_in_step ? &should_stop_ : nullptr,
                         team_),
         [&](Side one_side) {
           double* const words = storage_[one_side].data() + 2 * n_ * group.offset;
           return MatrixView<T>{reinterpret_cast<T*>(words), rows == Rows::vectors ? n_ : 2 * n_,
                                group.own_columns, 2 * n_};
         });
  };
  for (const bool shared : {false, true}) {
    for (Group& group : groups_) {
      const bool is_shared = spans_ranks(group.panels);
      if (!group.is_active || is_shared != shared || (!shared && group.own_columns == 0)) continue;
      if (group.is_complex) {
        with_type(group, scratch_.data());
      } else {
        with_type(group, as_parts(scratch_.data()));
      }
    }
  }
}

void ClusterVectors::orthonormalize(Side one_side, double least, int round, Rows rows) {
  for_each_basis(rows, [&](Group& group, const auto& basis, auto columns) {
    group.kept_here = basis.orthonormalize(columns(one_side), least, round);
  });
}

void ClusterVectors::reorthonormalize(Side one_side, Rows rows) {
  for_each_basis(rows, [&](Group& /*group*/, const auto& basis, auto columns) {
    basis.orthonormalize(columns(one_side), Range::epsilon, -1);
  });
}

void ClusterVectors::cut_first_columns(Side one_side, std::span<const Index> borders) {
  for_each_basis(Rows::with_residuals, [&](Group& /*group*/, const auto& basis, auto columns) {
    basis.cut_first_column(columns(one_side), borders);
  });
}

void ClusterVectors::pair_left_with_right(double least_cosine, Rows rows) {
  for_each_basis(rows, [&](Group& group, const auto& basis, auto columns) {
    group.is_paired_here = basis.pair(columns(Side::right), columns(Side::left), least_cosine);
  });
}

std::vector<double> ClusterVectors::least_diagonals() const {
  std::vector<double> least = comm_.zeros(std::ssize(eigenvalues_));
  for (const Group& group : groups_) {
    for (const Index l : group.indices) least[l] = -group.kept_here;
  }
  comm_.max(least);
  std::ranges::transform(least, least.begin(), std::negate());
  return least;
}

void ClusterVectors::biorthogonalize() {
  for_each_member_on_threads([&](const Member& member) {
    const VectorRef<double> x = vector(Side::right, member);
    const VectorRef<double> y = vector(Side::left, member);
    if (x.im == nullptr) return;
    // In a real group a pair is two unit columns, which y^H x > 0 pairs one by one.
    const Complex product = inner_product(y, x, n_);
    const double size = std::abs(product);
    if (size >= Range::least_normal) scale(y, n_, product / size);
    if (!groups_[member.group].is_complex) scale(x, n_, std::numbers::sqrt2);
  });
  // Scaled rows make any cosine small. The residuals will show whether that has done harm.
  pair_left_with_right(1 / Range::growth_limit);
}

std::vector<double> ClusterVectors::projector_norms() {
  std::vector<double> norms = comm_.zeros(std::ssize(eigenvalues_));
  for_each_basis(Rows::vectors, [&](Group& group, const auto& basis, auto columns) {
    const double norm = basis.norm(columns(Side::left));
    for (const Index l : group.indices) norms[l] = norm;
  });
  comm_.max(norms);
  return norms;
}

}  // namespace phsein::detail
