// LAPACK's two-call convention for workspace, made safe across ranks.
#pragma once

#include <climits>

#include "distributed/communicator.hpp"
#include "sweep/buffer.hpp"

namespace phsein::detail {

constexpr int fortran_one = 1;

inline int fortran_int(Index value) {
  require(value <= INT_MAX, "the matrix is too large for LAPACK's 32-bit integers");
  return static_cast<int>(value);
}

/// Collective. On the ranks that take part, calls routine(work, lwork, info) once to ask for the
/// workspace and once with it. Returns the largest magnitude of INFO.
template <class Routine>
Index call_with_workspace(const Communicator& comm, bool takes_part, Routine routine) {
  double wanted = 1;
  int size = -1;
  int info = 0;
  if (takes_part) routine(&wanted, &size, &info);
  size = static_cast<int>(std::clamp<double>(wanted, 1, INT_MAX));
  Buffer<double> work;
  comm.agree([&] { work = Buffer<double>(size); });
  if (takes_part) routine(work.data(), &size, &info);
  return comm.max(std::abs(info));
}

}  // namespace phsein::detail
