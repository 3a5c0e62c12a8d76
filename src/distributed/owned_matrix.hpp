// A distributed matrix with storage of its own.
#pragma once

#include <algorithm>
#include <limits>

#include "distributed/distribution.hpp"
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
