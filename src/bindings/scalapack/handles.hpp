// The reductions that ScaLAPACK's style of call keeps behind handles.
#pragma once

#include <climits>
#include <map>
#include <mutex>

#include "bindings/scalapack/scalapack_call.hpp"
#include "driver/eigenproblem.hpp"

namespace phsein::detail {

/// It has its own copies, since a Fortran caller may have passed temporary matrices.
template <class S>
struct Kept {
  OwnedMatrix<S> a;
  OwnedMatrix<S> b;
  Eigenproblem<S> problem;
};

/// The reductions of this process, by number. No number is used twice, so a stale handle is caught.
class Handles {
 public:
  using Entry = std::variant<std::shared_ptr<Kept<double>>, std::shared_ptr<Kept<Complex>>>;

  int add(Entry entry) {
    const std::lock_guard lock(mutex_);
    require(last_ < INT_MAX, "there are no handles left");
    entries_.emplace(++last_, std::move(entry));
    return last_;
  }
  /// The result is null unless there is such a reduction of a matrix of S.
  template <class S>
  std::shared_ptr<Kept<S>> find(int number) {
    const std::lock_guard lock(mutex_);
    const auto entry = entries_.find(number);
    if (entry == entries_.end()) return nullptr;
    const auto* const kept = std::get_if<std::shared_ptr<Kept<S>>>(&entry->second);
    return kept != nullptr ? *kept : nullptr;
  }
  void remove(int number) {
    const std::lock_guard lock(mutex_);
    entries_.erase(number);
  }

 private:
  std::mutex mutex_;
  std::map<int, Entry> entries_;
  int last_ = 0;
};

inline Handles& handles() {
  static Handles all;
  return all;
}

/// A handle is the first argument, and has its context where a descriptor has it.
inline MatrixPlace place_of_handle(const int* handle) { return {1, 1, handle, -2}; }

}  // namespace phsein::detail
