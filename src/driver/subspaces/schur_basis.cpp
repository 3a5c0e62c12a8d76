#include "driver/subspaces/schur_basis.hpp"

#include "reduction/qr/qr_eigenvalues.hpp"

namespace phsein::detail {
namespace {

/// The Schur vectors Z of an H of unit size, or of its adjoint. All functions are collective.
template <class S>
class FullSchurForm {
 public:
  FullSchurForm(Call& call, const ReducedMatrix<S>& reduced, Side side)
      : call_(call),
        comm_(call.comm),
        side_(side),
        n_(reduced.order()),
        threads_(call.threads_for_matrix(n_)) {
    const Similarity<S>& parts = reduced.similarity();
    h_ = {comm_,       parts.matrix,    parts.matrix.layout(), Shape::hessenberg,
          Fill::zeros, threads_.count()};
    exponent_ = parts.exponent + scale_to_unit_size(comm_, h_, threads_.count());
    z_ = {comm_, n_, n_, even_block_rows(comm_, n_), "the Schur vectors"};
    touch_entries(z_, Shape::full, threads_.count());
    const MatrixView<S> z = own_rows(z_);
    for_each_index(z_.distribution.my_rows(), [&](Index i, Index local) { z(local, i) = 1; });
    values_ = comm_.zeros<Complex>(n_);
    qr_eigenvalues(call.stage(threads_), h_.as_const(), std::span(values_), SchurVectors<S>(z));
    if (side == Side::right) return;
    // With the reversal J, the Schur form of H^H is J T^H J, and its vectors are Z J.
    for (Index j = 0; j < n_ / 2 && z.rows > 0; ++j)
      std::swap_ranges(z.column(j), z.column(j) + z.rows, z.column(n_ - 1 - j));
    std::ranges::reverse(values_);
    for (Complex& value : values_) value = std::conj(value);
  }

  /// The selected eigenvalues have the scale 2^exponent.
  std::vector<SchurRow> match(const SelectedValues& selected, Index exponent) const {
    std::vector<SchurRow> rows;
    comm_.agree([&] {
      if (comm_.rank() != 0) return;
      SelectedValues scaled = selected;
      for (Complex& value : scaled.spectrum)
        value = scaled_eigenvalue<S>(value, exponent_ - exponent);
      rows = match_eigenvalues(scaled, values_, !is_complex<S>);
    });
    comm_.broadcast(rows, 0);
    return rows;
  }

  void sort(std::span<SchurRow> rows) {
    const OwnedMatrix<S> w = images();
    reorder(call_.stage(threads_), own_rows(z_), own_rows(w), rows);
  }

  /// The leading vectors in H's basis, with eigenvalues on the scale 2^exponent.
  Subspace<S> leading_part(std::span<const SchurRow> rows, Index exponent) {
    const Index k = std::ranges::count_if(
        rows, [](const SchurRow& row) { return row.key != SchurRow::unselected; });
    const auto value = [&](Index j) {
      return scaled_eigenvalue<S>(rows[j].value, exponent - exponent_);
    };
    Subspace<S> subspace;
    subspace.diagonal = tabulate(comm_, k, [&](Index j) {
      return SchurValue{value(j), rows[j].key, rows[j].is_cut};
    });
    subspace.others = tabulate(comm_, n_ - k, [&](Index j) { return value(k + j); });
    std::vector<Complex> one_of_each_pair;
    comm_.agree([&] {
      for (Index j = 0; j < k; j += columns_of<S>(one_of_each_pair.back()))
        one_of_each_pair.push_back(subspace.diagonal[j].value);
    });
    subspace.z = {comm_, n_, one_of_each_pair,
                  share_of_eigenvalues<S>(one_of_each_pair, comm_.rank(), comm_.size())};
    redistribute(comm_, std::exchange(z_, {}), subspace.z.matrix, Shape::full, threads_.count());
    return subspace;
  }

 private:
  static MatrixView<S> own_rows(const OwnedMatrix<S>& matrix) {
    return {matrix.data, matrix.distribution.local_rows(), matrix.cols(), matrix.ld};
  }

  /// H Z in the layout of Z. H is freed, and so is each copy as soon as it can be.
  OwnedMatrix<S> images() {
    VectorBlock<S> columns(comm_, n_, n_, share_of_count(n_, comm_), [](Index) { return 1; });
    redistribute(comm_, z_, columns.matrix, Shape::full, threads_.count());
    columns = image_of<S>(call_, {h_.as_const()}, side_, columns);
    h_ = {};
    return {comm_, columns.matrix, z_.layout(), Shape::full, Fill::none, threads_.count()};
  }

  Call& call_;
  const Communicator& comm_;
  Side side_;
  Index n_;
  ThreadLease threads_;
  Index exponent_ = 0;  ///< The eigenvalues are 2^exponent times the caller's.
  OwnedMatrix<S> h_;
  OwnedMatrix<S> z_;
  std::vector<Complex> values_;
};

}  // namespace

template <class S>
Subspace<S> schur_basis(Call& call, const ReducedMatrix<S>& reduced, Side side,
                        const SelectedValues& selected, Index exponent) {
  call.clock.begin(Phase::schur);
  FullSchurForm<S> form(call, reduced, side);
  call.clock.begin(Phase::reorder);
  std::vector<SchurRow> rows = form.match(selected, exponent);
  form.sort(rows);
  call.clock.begin(Phase::backtransform);
  Subspace<S> subspace = form.leading_part(rows, exponent);
  reduced.from_h(call, op_of(side), subspace.z);
  return subspace;
}

template decltype(schur_basis<double>) schur_basis<double>;
template decltype(schur_basis<Complex>) schur_basis<Complex>;

}  // namespace phsein::detail
