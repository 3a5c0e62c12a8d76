// Two products that the BLAS lacks: of the magnitudes, and in twice the working precision.
//
// Both copy the matrix tile by tile into real form, in which a complex entry a + b i becomes the
// block [a, -b; b, a]. A complex vector is then just the array of its parts.
#pragma once

#include "base/strided.hpp"
#include "base/threads.hpp"
#include "base/tuning.hpp"
#include "kernels/kernels.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {

template <class S>
auto as_real(MatrixView<S> matrix) {
  return MatrixView<std::remove_pointer_t<decltype(as_parts(matrix.data))>>{
      as_parts(matrix.data), parts_of<S> * matrix.rows, matrix.cols, parts_of<S> * matrix.ld};
}

/// Its stage must hold a SerialBlas.
template <class S>
class TiledProducts {
 public:
  /// Allocates for up to `width` vectors. A must outlive this object.
  TiledProducts(Form form, MatrixView<const S> a, Index width, int threads)
      : form_(form),
        a_(a),
        width_(width),
        threads_(threads),
        tiles_(size_ * (size_ + width), threads) {}

  /// Adds |op(A)| |X|, with the magnitudes of the real form.
  void add_magnitudes(MatrixView<const S> x, MatrixView<S> sums) const {
    for_each_tile([](double entry) { return std::abs(entry); },
                  [&](MatrixView<double> tile, Index row, Index col) {
                    const MatrixView<double> sizes{tile.column(size_), tile.cols, x.cols};
                    for (Index j = 0; j < x.cols; ++j) {
                      const double* const parts = as_parts(x.column(j)) + col;
                      for (Index k = 0; k < tile.cols; ++k) sizes(k, j) = std::abs(parts[k]);
                    }
                    gemm<double>(Form::plain, Form::plain, 1, tile, sizes, 1,
                                 block_of(as_real(sums), row, 0, tile.rows, x.cols));
                  });
  }

  /// On entry `sums` has the magnitudes of the whole product, of which this may be one rank's part,
  /// and `rests` is zero. On exit they add up to op(A) X, and the sums of the ranks can be added
  /// without rounding. The leading dimensions must be multiples of AccurateProduct::row_unit.
  void multiply_accurately(MatrixView<const S> x, MatrixView<S> sums, MatrixView<S> rests) const {
    // All of a sum's values lie between the same two powers of two, and its offset in the middle.
    const auto middle = [](Index exponent) { return 1.5 * power_of_two(exponent); };
    const std::span<double> words(as_parts(sums.data), parts_of<S> * sums.ld * sums.cols);
    for (double& sum : words) sum = middle(std::max(exponent_of(sum) + 3, Range::min_exponent));
    for_each_tile([](double entry) { return entry; },
                  [&](MatrixView<double> tile, Index row, Index col) {
                    const auto rows_of = [&](MatrixView<S> all) {
                      return block_of(as_real(all), row, 0, tile.rows, x.cols);
                    };
                    AccurateProduct product{tile, block_of(as_real(x), col, 0, tile.cols, x.cols),
                                            rows_of(sums), rows_of(rests)};
                    product.a.rows = rounded_up(tile.rows, AccurateProduct::row_unit);
                    selected_kernels<S>().dense.add_accurate_product(product);
                  });
    for (double& sum : words) sum -= middle(exponent_of(sum));
  }

 private:
  /// Calls work(tile, its first row, its first column) with the real form of op(A), after `change`
  /// has been applied to each entry. It skips zero tiles, of which a pencil's B has many. One
  /// thread takes all tiles of a row.
  template <class Change, class Work>
  void for_each_tile(Change change, Work work) const {
    const Index rows = parts_of<S> * (form_ == Form::plain ? a_.rows : a_.cols);
    const Index cols = parts_of<S> * (form_ == Form::plain ? a_.cols : a_.rows);
    lead_and_share(
        threads_, [] {}, divided_up(rows, size_),
        [&](Index item, Index thread) {
          for (Index col = 0; col < cols; col += size_) {
            const Index row = item * size_;
            const MatrixView<double> tile{tiles_.data() + thread * size_ * (size_ + width_),
                                          std::min(size_, rows - row), std::min(size_, cols - col),
                                          size_};
            pack(tile, row / parts_of<S>, col / parts_of<S>, change);
            if (std::ranges::any_of(std::span(tile.data, size_ * tile.cols),
                                    [](double entry) { return entry != 0; }))
              work(tile, row, col);
          }
        });
  }

  template <class Change>
  void pack(MatrixView<double> tile, Index row, Index col, Change change) const {
    if (tile.rows < size_) std::fill_n(tile.data, size_ * tile.cols, 0);
    for (Index k = 0; k < tile.cols / parts_of<S>; ++k) {
      for (Index i = 0; i < tile.rows / parts_of<S>; ++i) {
        const S entry =
            form_ == Form::plain ? a_(row + i, col + k) : conjugate(a_(col + k, row + i));
        if constexpr (is_complex<S>) {
          tile(2 * i, 2 * k) = tile(2 * i + 1, 2 * k + 1) = change(entry.real());
          tile(2 * i + 1, 2 * k) = change(entry.imag());
          tile(2 * i, 2 * k + 1) = change(-entry.imag());
        } else {
          tile(i, k) = change(entry);
        }
      }
    }
  }

  Form form_;
  MatrixView<const S> a_;
  Index size_ = tuning.residuals.tile;
  Index width_;
  int threads_;
  Buffer<double> tiles_;  ///< Each thread has a tile, and then as many rows of the vectors.
};

}  // namespace phsein::detail
