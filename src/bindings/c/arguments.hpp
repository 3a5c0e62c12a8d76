// Turning the arguments of the C API into those of the C++ API, and results and errors back.
#pragma once

#include <cstring>

#include "base/errors.hpp"
#include "iteration/sides.hpp"
#include "phsein/phsein.h"
#include "phsein/shifted.hpp"

namespace phsein::detail {

/// Keeps the message for phsein_last_error, and returns the status that goes with the failure.
phsein_status record_failure(Failure failure) noexcept;

/// Runs the body of a C call, which returns a status, and lets no exception out.
template <class Body>
phsein_status status_of(Body body) noexcept {
  try {
    return body();
  } catch (...) {
    return record_failure(current_failure());
  }
}

/// Calls body(S{}) with the type of H's entries.
template <class Body>
phsein_status with_entry_type(int flags, Body body) {
  return (flags & PHSEIN_COMPLEX_H) != 0 ? body(Complex{}) : body(double{});
}

/// Checks the flags of a shifted system, and calls body(S{}, T{}) with the types of H's entries and
/// of the shifts.
template <class Body>
phsein_status with_shift_types(int flags, Body body) {
  require((flags & ~(PHSEIN_COMPLEX_H | PHSEIN_COMPLEX | PHSEIN_ADJOINT)) == 0,
          "a flag is unknown");
  if ((flags & PHSEIN_COMPLEX_H) != 0) return body(Complex{}, Complex{});
  return (flags & PHSEIN_COMPLEX) != 0 ? body(double{}, Complex{}) : body(double{}, double{});
}

inline Op op_of(int flags) { return (flags & PHSEIN_ADJOINT) != 0 ? Op::adjoint : Op::plain; }

/// Also checks the other flags of an eigenvector call.
inline Side side_of_flags(int flags) {
  constexpr int both = PHSEIN_RIGHT | PHSEIN_LEFT;
  require((flags & ~(both | PHSEIN_COMPLEX_H | PHSEIN_USER_STARTS | PHSEIN_LARGEST_COMPONENT |
                     PHSEIN_NO_EIGENSPACES | PHSEIN_SECOND_SOLVE)) == 0,
          "a flag is unknown, or is for another call");
  require((flags & both) != 0, "the flags need PHSEIN_RIGHT, PHSEIN_LEFT or both");
  return (flags & both) == both        ? Side::both
         : (flags & PHSEIN_RIGHT) != 0 ? Side::right
                                       : Side::left;
}

/// A program built against an older header has a shorter struct. Its missing fields are defaults.
inline phsein_options completed(const phsein_options* options) {
  phsein_options all{};
  if (options == nullptr) return all;
  require(options->struct_size >= offsetof(phsein_options, positions),
          "the options do not come from PHSEIN_OPTIONS_INIT");
  std::memcpy(&all, options, std::min(options->struct_size, sizeof all));
  return all;
}

inline Options options_of(const phsein_options* options) {
  const phsein_options all = completed(options);
  return {.tile = all.tile,
          .batch = all.batch,
          .threads = all.threads,
          .workspace_limit = all.workspace_limit,
          .replication_allowance = all.replication_allowance,
          .sweep = static_cast<SweepMode>(all.sweep)};
}

template <class T>
std::span<const T> array_of(const void* array, Index count, const char* complaint) {
  require(count >= 0, "the count is negative");
  require(array != nullptr || count == 0, complaint);
  return {static_cast<const T*>(array), static_cast<std::size_t>(count)};
}

inline EigenvectorOptions eigenvector_options_of(int flags, const phsein_options* options,
                                                 Index count) {
  const phsein_options all = completed(options);
  return {.solver = options_of(options),
          .positions = std::span(all.positions, all.positions != nullptr ? count : 0),
          .user_starts = (flags & PHSEIN_USER_STARTS) != 0,
          .normalization = (flags & PHSEIN_LARGEST_COMPONENT) != 0
                               ? Normalization::largest_component
                               : Normalization::two_norm,
          .target_residual = all.target_residual,
          .eigenspaces = (flags & PHSEIN_NO_EIGENSPACES) == 0,
          .second_solve = (flags & PHSEIN_SECOND_SOLVE) != 0};
}

inline phsein_status copy_out(const std::vector<ShiftReport>& reports, int64_t* exponents,
                              int* singular) {
  for (std::size_t l = 0; l < reports.size(); ++l) {
    exponents[l] = reports[l].exponent;
    if (singular != nullptr) singular[l] = reports[l].singular ? 1 : 0;
  }
  return PHSEIN_SUCCESS;
}

inline phsein_status status_of_report(const Report& report) {
  if (report.all_converged()) return PHSEIN_SUCCESS;
  record_failure({ErrorKind::other, "a vector did not converge, and is zero"});
  return PHSEIN_VECTOR_FAILED;
}

inline phsein_status copy_out(const Report& report, phsein_vector_report* right,
                              phsein_vector_report* left, const phsein_options* options) {
  if (phsein_cluster* out = completed(options).clusters; out != nullptr) {
    for (const Cluster& cluster : report.clusters) {
      *out++ = {cluster.first, cluster.size, cluster.defective ? 1 : 0,
                cluster.has_close_neighbour ? 1 : 0};
    }
  }
  for (const Side side : each_of(Side::both)) {
    phsein_vector_report* out = side == Side::right ? right : left;
    if (out == nullptr) continue;
    for (const VectorReport& vector : reports_of(report, side)) {
      *out++ = {vector.converged ? 1 : 0, vector.solves, vector.residual};
    }
  }
  return status_of_report(report);
}

}  // namespace phsein::detail
