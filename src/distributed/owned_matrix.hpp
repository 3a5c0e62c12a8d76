// A distributed matrix with storage of its own.
#pragma once

#include <algorithm>

#include "distributed/redistribute.hpp"
#include "sweep/buffer.hpp"

namespace phsein::detail {

template <class T>
class OwnedMatrix {
 public:
  /// Collective. The entries are zero, and take no memory until they are touched.
  OwnedMatrix(const Communicator& comm, Index rows, Index cols, const Layout& layout,
              const char* name)
      : layout_(layout), spread_{nullptr, 1, {comm, rows, cols, layout, name}} {
    comm.agree([&] {
      spread_.ld = std::max<Index>(spread_.distribution.local_rows(), 1);
      storage_ = Buffer<T>::zeroed(spread_.ld, spread_.distribution.local_cols());
      spread_.data = storage_.data();
    });
  }

  /// Collective. A copy of `source` in another layout; what the shape leaves out is zero.
  template <class U>
  OwnedMatrix(const Communicator& comm, const Spread<U>& source, const Layout& layout,
              Shape shape = Shape::full)
      : OwnedMatrix(comm, source.distribution.rows(), source.distribution.cols(), layout,
                    "a copy") {
    redistribute(comm, source, spread_, shape);
  }

  const Layout& layout() const { return layout_; }
  const Spread<T>& spread() const { return spread_; }
  MatrixView<T> local() const { return spread_.local(); }
  DistributedView<T> view() const {
    return {spread_.data, spread_.distribution.rows(), spread_.distribution.cols(), spread_.ld,
            layout_};
  }

 private:
  Layout layout_;
  Spread<T> spread_;
  Buffer<T> storage_;
};

}  // namespace phsein::detail
