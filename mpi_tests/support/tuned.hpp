// Lets a test force sizes that only large problems would have.
#pragma once

#include "base/tuning.hpp"

namespace phsein::test {

/// Undoes a test's changes to the tuning. The library must be linked statically.
class RestoresTuning {
 public:
  RestoresTuning() = default;
  RestoresTuning(const RestoresTuning&) = delete;
  RestoresTuning& operator=(const RestoresTuning&) = delete;
  ~RestoresTuning() { detail::tuning = before_; }

 private:
  detail::Tuning before_ = detail::tuning;
};

}  // namespace phsein::test
