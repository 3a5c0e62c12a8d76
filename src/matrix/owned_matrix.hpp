// A distributed matrix with storage of its own.
#pragma once

#include "base/buffer.hpp"
#include "matrix/redistribute.hpp"

namespace phsein::detail {

/// What new entries start as.
enum class Fill { zeros, none };

template <class T>
class OwnedMatrix : public DistributedMatrix<T> {
 public:
  /// An empty matrix, to be assigned to.
  OwnedMatrix() = default;

  /// Collective. The entries take no memory until they are touched.
  OwnedMatrix(const Communicator& comm, Index rows, Index cols, const Layout& layout,
              const char* name, Fill fill = Fill::zeros)
      : layout_(layout) {
    const GatheredLayouts layouts(comm, rows, cols, layout, name);
    comm.agree([&] {
      this->distribution = layouts.distribution();
      this->ld = std::max<Index>(this->distribution.local_rows(), 1);
      const Index local_cols = this->distribution.local_cols();
      storage_ = fill == Fill::zeros ? Buffer<T>::zeroed(this->ld, local_cols)
                                     : Buffer<T>(this->ld, local_cols);
      this->data = storage_.data();
    });
  }

  /// Collective. A copy of `source` in another layout. `rest` is for what the shape leaves out.
  /// `threads` are those that will work on the copy, and so touch its pages first.
  template <class U>
  OwnedMatrix(const Communicator& comm, const DistributedMatrix<U>& source, const Layout& layout,
              Shape shape = Shape::full, Fill rest = Fill::zeros, int threads = 1)
      : OwnedMatrix(comm, source.rows(), source.cols(), layout, "a copy",
                    shape == Shape::full ? Fill::none : rest) {
    touch_entries(*this, shape, threads);
    redistribute(comm, source, *this, shape, threads);
  }

  const Layout& layout() const { return layout_; }
  DistributedView<T> view() const {
    return {this->data, this->rows(), this->cols(), this->ld, layout_};
  }

 private:
  Layout layout_;
  Buffer<T> storage_;
};

}  // namespace phsein::detail
