// LAPACK's protocol for workspaces, with which the peers get the size that they ask for.
#pragma once

#include "base/buffer.hpp"
#include "base/lapack.hpp"

namespace phsein::detail {

/// Calls routine(work, lwork, info) once to ask for the size of its workspace, and once with that.
/// `least` is the routine's documented minimum. LAPACK 3.12 can ask for less when it has nothing to
/// do, and then rejects what it has asked for.
template <class S, class Routine>
void call_lapack(const char* name, Index least, Routine routine) {
  S wanted = 1;
  int size = -1;
  int info = 0;
  routine(&wanted, &size, &info);
  size = static_cast<int>(
      std::clamp<double>(std::real(wanted), fortran_int(std::max<Index>(least, 1)), INT_MAX));
  const Buffer<S> work(size);
  routine(work.data(), &size, &info);
  check_info(info, name);
}

}  // namespace phsein::detail
