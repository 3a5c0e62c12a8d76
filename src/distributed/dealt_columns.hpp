// A rank's share of the columns of a matrix that the caller has in some other layout.
#pragma once

#include "base/buffer.hpp"
#include "distributed/share.hpp"
#include "matrix/redistribute.hpp"

namespace phsein::detail {

/// Gives each rank whole columns to work on, and moves them from and to the caller's layout. T is
/// const for an input.
template <class T>
class DealtColumns {
 public:
  /// Collective. Takes the first `cols` columns of the caller's matrix. `own` says which are
  /// this rank's; without it every rank gets all. Where the caller's layout allows, nothing is
  /// copied.
  DealtColumns(const Communicator& comm, const DistributedView<T>& view, Index rows, Index cols,
               const std::optional<Share>& own, const char* name)
      : callers_(resolve(comm, view, name)), dealt_{nullptr, std::max<Index>(rows, 1), {}} {
    const GatheredLayouts shares(comm, rows, cols,
                                 own ? Layout(BlockColumns{own->columns}) : Replicated{}, name);
    comm.agree([&] {
      dealt_.distribution = shares.distribution();
      check_shape(view.rows, view.cols, rows, cols, name);
      callers_.distribution = callers_.distribution.block(0, 0, rows, cols);
      stays_put_ = callers_.distribution.matches(dealt_.distribution);
      if (!stays_put_) mover_.emplace(comm, rows, cols, sizeof(T));
      if (dealt_.distribution.local_cols() == 0) return;
      if (stays_put_ || callers_.distribution.is_replicated()) {
        dealt_.data = view.data + (own && !stays_put_ ? own->first_column * view.ld : 0);
        dealt_.ld = view.ld;
      } else {
        storage_ = Buffer<Value>(rows, dealt_.distribution.local_cols());
        dealt_.data = storage_.data();
      }
    });
  }

  MatrixView<T> local() const { return dealt_.local(); }

  /// Collective. Brings in the caller's values.
  void fetch() {
    if (stays_put_ || callers_.distribution.is_replicated()) return;
    mover_->copy(callers_, dealt_, storage_.data());
  }

  /// Collective. Hands the values to the caller.
  void deliver() {
    if (!stays_put_) mover_->copy(dealt_, callers_, callers_.data);
  }

 private:
  using Value = std::remove_const_t<T>;
  DistributedMatrix<T> callers_;
  DistributedMatrix<T> dealt_;
  bool stays_put_ = false;
  Buffer<Value> storage_;
  std::optional<Redistributor> mover_;
};

}  // namespace phsein::detail
