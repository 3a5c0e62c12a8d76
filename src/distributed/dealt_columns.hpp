// A rank's share of the columns of a matrix that the caller has in some other layout.
#pragma once

#include "distributed/redistribute.hpp"
#include "phsein/mpi.hpp"
#include "sweep/buffer.hpp"

namespace phsein::detail {

/// T is const for an input.
template <class T>
class DealtColumns {
 public:
  /// Collective. Takes the first `cols` columns of the caller's matrix. `own` are those of this
  /// rank, unless every rank needs all. Works in place where the caller's layout allows it.
  DealtColumns(const Communicator& comm, const DistributedView<T>& view, Index rows, Index cols,
               const std::optional<Share>& own, const char* name)
      : callers_(resolve(comm, view, name)),
        dealt_{nullptr,
               std::max<Index>(rows, 1),
               {comm, rows, cols, own ? Layout(BlockColumns{own->columns}) : Replicated{}, name}} {
    comm.agree([&] {
      check_shape(view.rows, view.cols, rows, cols, name);
      callers_.distribution.keep_columns(0, cols);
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
  Spread<T> callers_;
  Spread<T> dealt_;
  bool stays_put_ = false;
  Buffer<Value> storage_;
  std::optional<Redistributor> mover_;
};

}  // namespace phsein::detail
