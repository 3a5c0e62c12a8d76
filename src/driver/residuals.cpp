#include "driver/residuals.hpp"

#include "base/blas.hpp"
#include "base/blas_threads.hpp"
#include "base/vector_ref.hpp"

namespace phsein::detail {
namespace {

constexpr Index band_columns = 256;

void subtract(VectorRef<double> r, Index i, Complex term) {
  r.re[i * r.step] -= term.real();
  if (r.im != nullptr) r.im[i * r.step] -= term.imag();
}

}  // namespace

template <class S>
ResidualCheck<S>::ResidualCheck(const Communicator& comm, StopRequest& stop,
                                const DistributedMatrix<const S>& a, Index exponent)
    : comm_(comm), stop_(stop), scale_(exponent), a_(a) {
  if (comm.size() == 1 || a.distribution.is_replicated()) return;
  copy_ = OwnedMatrix<S>(comm, a, full_grid_layout(comm));
  a_ = copy_.as_const();
}

template <class S>
std::vector<double> ResidualCheck<S>::norms(Side side, std::span<const Complex> eigenvalues,
                                            const DistributedMatrix<const S>& vectors,
                                            std::span<const double> offsets) const {
  std::vector<SumOfSquares> squares = comm_.zeros<SumOfSquares>(std::ssize(eigenvalues));
  const Band all{side, eigenvalues, offsets, squares};
  if (copy_.rows() == 0) {
    check_own_vectors(all, vectors);
  } else {
    check_on_grid(all, vectors);
  }
  comm_.sum(as_words(squares));
  std::vector<double> result = comm_.zeros(std::ssize(eigenvalues));
  for (std::size_t l = 0; l < result.size(); ++l) result[l] = squares[l].root();
  comm_.broadcast(std::span(result), 0);  // The ranks' sums might differ by rounding.
  return result;
}

/// A band has up to band_columns columns, or one more so as not to split a pair.
template <class S>
template <class Visit>
void ResidualCheck<S>::for_each_band(const Band& all, Visit visit) const {
  Index column = all.first_column;
  for (std::size_t first = 0, last = 0; first < all.eigenvalues.size(); first = last) {
    stop_if(&stop_.should_stop());
    Index columns = 0;
    while (last < all.eigenvalues.size() && columns < band_columns) {
      columns += columns_of<S>(all.eigenvalues[last++]);
    }
    visit(Band{all.side, all.eigenvalues.subspan(first, last - first),
               all.offsets.empty() ? all.offsets : all.offsets.subspan(first, last - first),
               all.squares.subspan(first, last - first), column, columns});
    column += columns;
  }
}

template <class S>
void ResidualCheck<S>::check_own_vectors(const Band& all,
                                         const DistributedMatrix<const S>& vectors) const {
  const IndexRanges mine = vectors.distribution.my_cols();
  const Index begin = mine.empty() ? 0 : mine[0].global;
  const Index end = mine.empty() ? 0 : mine[0].end();
  Index first = 0;
  Index count = 0;
  for_each_packed<S>(all.eigenvalues, [&](Index /*l*/, Index column) {
    if (column < end) ++(column < begin ? first : count);
  });
  const Index n = a_.rows();
  const Index width = std::min(band_columns + 1, end - begin);
  Buffer<S> storage;
  std::optional<LapackGuard> guard;
  comm_.agree([&] {
    if (mine.empty()) return;
    storage = Buffer<S>(n, 2 * width);
    fortran_int(a_.ld);
    guard.emplace();
  });
  const Band own{all.side, all.eigenvalues.subspan(first, count),
                 all.offsets.empty() ? all.offsets : all.offsets.subspan(first, count),
                 all.squares.subspan(first, count)};
  const auto check = [&](const Band& band) {
    const MatrixView<S> x{storage.data(), n, band.columns};
    const MatrixView<S> product{x.column(width), n, band.columns};
    for (Index j = 0; j < band.columns; ++j) {
      std::copy_n(vectors.held().column(band.first_column + j), n, x.column(j));
    }
    multiply(band, x, product);
    add_squares(band, product);
  };
  stop_.run_apart([&] { for_each_band(own, check); });
}

/// This describes the right side; on the left side rows and columns change roles. The rows of a
/// band go to the first row of the grid, and from there down its columns. The products are then
/// added up along the rows of the grid.
template <class S>
void ResidualCheck<S>::check_on_grid(const Band& all,
                                     const DistributedMatrix<const S>& vectors) const {
  const CyclicAxis rows = std::get<BlockCyclic>(copy_.layout()).rows;
  const CyclicAxis cols = std::get<BlockCyclic>(copy_.layout()).cols;
  const bool right = all.side == Side::right;
  const CyclicAxis inputs = right ? cols : rows;
  const CyclicAxis outputs = right ? rows : cols;
  const Communicator same_inputs = comm_.split(inputs.coordinate);
  const Communicator same_outputs = comm_.split(outputs.coordinate);
  const Index n = a_.rows();
  const auto count = [&](bool of_rows) {
    return count_below(of_rows ? a_.distribution.rows_at(rows.coordinate)
                               : a_.distribution.cols_at(cols.coordinate),
                       n);
  };
  const Index width = std::min(band_columns + 1, vectors.cols());
  const BlockCyclic entry_layout{inputs, {1, 1, outputs.coordinate == 0 ? 0 : -1}};
  DistributedMatrix<S> entry{nullptr, count(!right), {comm_, n, width, entry_layout, "a band"}};
  Buffer<S> storage;
  std::optional<Redistributor> mover;
  std::optional<LapackGuard> guard;
  comm_.agree([&] {
    storage = Buffer<S>(count(true) + count(false), width);
    mover.emplace(comm_, n, width, sizeof(S));
    guard.emplace();
  });
  for_each_band(all, [&](const Band& band) {
    const MatrixView<S> x{storage.data(), count(!right), band.columns};
    const MatrixView<S> product{x.column(width), count(right), band.columns};
    mover->copy(vectors.block(comm_, 0, band.first_column, n, band.columns), entry, x.data);
    same_inputs.broadcast(std::span(x.data, x.rows * x.cols), 0);
    multiply(band, x, product);
    same_outputs.sum(std::span(product.data, product.rows * product.cols));
    if (inputs.coordinate == 0) add_squares(band, product);
  });
}

/// Multiplies this rank's part of 2^exponent A - lambda I, or of its adjoint, by x. It destroys x.
template <class S>
void ResidualCheck<S>::multiply(const Band& band, MatrixView<S> x, MatrixView<S> product) const {
  std::fill_n(product.data, product.rows * product.cols, 0);
  if (x.rows == 0 || product.rows == 0) return;
  const bool right = band.side == Side::right;
  const IndexRanges inputs = right ? a_.distribution.my_cols() : a_.distribution.my_rows();
  const IndexRanges outputs = right ? a_.distribution.my_rows() : a_.distribution.my_cols();
  // Half of the scaling comes before the product and half after it, so that neither leaves the
  // range. The shift's terms belong to the ranks that hold the diagonal of A.
  for_each_packed<S>(band.eigenvalues, [&](Index l, Index column) {
    const Complex value = right ? band.eigenvalues[l] : std::conj(band.eigenvalues[l]);
    const VectorRef<double> in = packed_vector(x, column, value);
    const VectorRef<double> out = packed_vector(product, column, value);
    Index k = 0;
    for (const IndexRange& input : inputs) {
      for_each_range(outputs, input.global, input.end(), [&](const IndexRange& shared) {
        for (Index i = 0; i < shared.length; ++i) {
          const Complex term = times(value, in[k + shared.global - input.global + i]);
          subtract(out, shared.local - outputs[0].local + i, term / scale_.second);
        }
      });
      k += input.length;
    }
  });
  for (Index k = 0; k < x.rows * x.cols; ++k) x.data[k] *= scale_.first;
  gemm<S>(right ? Form::plain : Form::adjoint, Form::plain, 1, a_.held(), x, 1, product);
  for (Index k = 0; k < product.rows * product.cols; ++k) product.data[k] *= scale_.second;
}

template <class S>
void ResidualCheck<S>::add_squares(const Band& band, MatrixView<S> product) {
  for_each_packed<S>(band.eigenvalues, [&](Index l, Index column) {
    const VectorRef<double> r = packed_vector(product, column, band.eigenvalues[l]);
    const double offset = band.offsets.empty() ? 0 : band.offsets[l];
    for (Index i = 0; i < product.rows; ++i) band.squares[l].add(r[i] - offset);
  });
}

template class ResidualCheck<double>;
template class ResidualCheck<Complex>;

}  // namespace phsein::detail
