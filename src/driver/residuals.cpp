#include "driver/residuals.hpp"

#include "distributed/column_bands.hpp"
#include "driver/entries.hpp"
#include "driver/workspace_query.hpp"
#include "iteration/vectors.hpp"
#include "kernels/blas.hpp"

namespace phsein::detail {
namespace {

constexpr Index residual_band = 192;

/// 2^exponent op(A) X for bands X that every rank holds, each rank multiplying by its part of A.
class BandProduct {
 public:
  BandProduct(const Communicator& comm, const Spread<const double>& a, Index exponent,
              bool transposed, Index width)
      : comm_(comm),
        a_(a),
        transposed_(transposed),
        // Half the scaling before the product and half after, so that neither leaves the range.
        scale_(exponent),
        rows_(a.distribution.my_rows()),
        cols_(a.distribution.my_cols()) {
    const Index n = a.distribution.rows();
    if (a.distribution.is_replicated()) {
      const Index first = n * comm.rank() / comm.size();
      own_columns_ = {first, first, n * (comm.rank() + 1) / comm.size() - first};
      cols_ = std::span(&own_columns_, own_columns_.length > 0 ? 1 : 0);
    }
    comm.agree([&] {
      ld_ = fortran_int(cols_.empty() ? 1 : a.ld);
      storage_ = Buffer<double>(n, 3 * width);
    });
  }

  /// Collective. Valid until the next call.
  MatrixView<double> operator()(MatrixView<const double> x) const {
    const MatrixView<double> product{storage_.data(), x.rows, x.cols};
    std::fill_n(product.data, x.rows * x.cols, 0);
    if (!rows_.empty() && !cols_.empty()) multiply_own_part(x, product);
    comm_.sum(std::span(product.data, x.rows * x.cols));
    return product;
  }

 private:
  void multiply_own_part(MatrixView<const double> x, MatrixView<double> product) const {
    const std::span<const Run> inputs = transposed_ ? rows_ : cols_;
    const std::span<const Run> outputs = transposed_ ? cols_ : rows_;
    const auto extent = [](std::span<const Run> runs) {
      return static_cast<int>(runs.back().local + runs.back().length - runs.front().local);
    };
    const int m = extent(outputs);
    const int k = extent(inputs);
    const int columns = static_cast<int>(x.cols);
    const MatrixView<double> in{product.column(x.cols), k, columns};
    const MatrixView<double> out{product.column(2 * x.cols), m, columns};
    for (Index j = 0; j < columns; ++j) {
      for_each_index(inputs, [&](Index i, Index local) {
        in(local - inputs.front().local, j) = x(i, j) * scale_.first;
      });
    }
    const double one = 1;
    const double zero = 0;
    dgemm_(transposed_ ? "T" : "N", "N", &m, &columns, &k, &one,
           a_.data + rows_.front().local + cols_.front().local * a_.ld, &ld_, in.data, &k, &zero,
           out.data, &m, 1, 1);
    for (Index j = 0; j < columns; ++j) {
      for_each_index(outputs, [&](Index i, Index local) {
        product(i, j) = out(local - outputs.front().local, j) * scale_.second;
      });
    }
  }

  const Communicator& comm_;
  const Spread<const double>& a_;
  bool transposed_;
  PowerOfTwo scale_;
  std::span<const Run> rows_;
  std::span<const Run> cols_;
  Run own_columns_;
  int ld_ = 1;
  Buffer<double> storage_;
};

/// Overwrites the product's column, or two, with the residual. Returns its norm.
double subtract_and_measure(MatrixView<double> product, MatrixView<const double> x, Index j,
                            Complex value, double offset) {
  const Index n = x.rows;
  const bool is_complex = value.imag() != 0;
  const VectorRef<double> r{product.column(j), is_complex ? product.column(j + 1) : nullptr};
  for (Index i = 0; i < n; ++i) {
    const Complex term = value * Complex(x(i, j), is_complex ? x(i, j + 1) : 0);
    r.re[i] -= term.real() + offset;
    if (is_complex) r.im[i] -= term.imag();
  }
  const int size = exponent_of(largest_part(r, n));
  scale_by_power_of_two(r, n, -size);
  return times_power_of_two(two_norm(r, n), size);
}

}  // namespace

std::vector<double> residual_norms(const Communicator& comm, const Spread<const double>& a,
                                   Index exponent, Side side, std::span<const Complex> eigenvalues,
                                   const Spread<const double>& vectors,
                                   std::span<const double> offsets) {
  std::vector<double> norms = agreed_zeros(comm, std::ssize(eigenvalues));
  const BandProduct multiply(comm, a, exponent, side == Side::left, residual_band + 1);
  std::size_t l = 0;
  Index column = 0;
  // Bands overlap by a column, so that each pair lies whole in one.
  for_each_band(comm, vectors, residual_band, 1, [&](Index first, MatrixView<double> x) {
    const MatrixView<double> product = multiply(x);
    for (; l < norms.size() && column < first + residual_band; ++l) {
      const Complex value = side == Side::left ? std::conj(eigenvalues[l]) : eigenvalues[l];
      norms[l] =
          subtract_and_measure(product, x, column - first, value, offsets.empty() ? 0 : offsets[l]);
      column += value.imag() == 0 ? 1 : 2;
    }
  });
  comm.broadcast(std::span(norms), 0);  // So that all ranks decide alike, whatever their rounding.
  return norms;
}

}  // namespace phsein::detail
