// A distributed matrix with storage of its own.
#pragma once

#include "base/buffer.hpp"
#include "matrix/redistribute.hpp"

namespace phsein::detail {

template <class T>
class OwnedMatrix : public DistributedMatrix<T> {
 public:
  /// An empty matrix, to be assigned to.
  OwnedMatrix() = default;

  /// Collective. The entries are zero, and take no memory until they are touched.
  OwnedMatrix(const Communicator& comm, Index rows, Index cols, const Layout& layout,
              const char* name)
      : layout_(layout) {
    const GatheredLayouts layouts(comm, rows, cols, layout, name);
    comm.agree([&] {
      this->distribution = layouts.distribution();
      this->ld = std::max<Index>(this->distribution.local_rows(), 1);
      storage_ = Buffer<T>::zeroed(this->ld, this->distribution.local_cols());
      this->data = storage_.data();
    });
  }

  /// Collective. A copy of `source` in another layout. What the shape leaves out is zero.
  template <class U>
  OwnedMatrix(const Communicator& comm, const DistributedMatrix<U>& source, const Layout& layout,
              Shape shape = Shape::full)
      : OwnedMatrix(comm, source.rows(), source.cols(), layout, "a copy") {
    redistribute(comm, source, *this, shape);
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
