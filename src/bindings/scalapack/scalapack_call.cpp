#include "bindings/scalapack/scalapack_call.hpp"

#include <array>
#include <climits>
#include <cstring>

#include <mutex>

#include "matrix/mpi/mpi_transport.hpp"
#include "matrix/mpi/scalapack_prototypes.hpp"
#include "phsein/scalapack.h"

namespace phsein::detail {
namespace {

/// BLACS keeps its tables of grids in global variables, so our threads take turns to call it.
std::mutex& blacs_mutex() {
  static std::mutex mutex;
  return mutex;
}

/// A descriptor's entries, counted from 1 as in INFO.
enum DescriptorEntry { dtype = 1, ctxt, m_entry, n_entry, mb, nb, rsrc, csrc, lld };

class IllegalArgument : public std::exception {
 public:
  explicit IllegalArgument(int code) : info(code % 100 == 0 ? -code / 100 : -code) {}
  int info;
};

/// The number that BLACS would give to the next communicator that it learns of.
int next_system_handle() {
  MPI_Comm probe = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(MPI_COMM_SELF, &probe));
  const int handle = Csys2blacs_handle(probe);
  Cfree_blacs_system_handle(handle);
  MPI_Comm_free(&probe);
  return handle;
}

/// The processes of the grid, and no others.
MPI_Comm grid_communicator(int context) {
  check_mpi_is_usable();
  constexpr int system_handle_of_context = 10;
  const std::lock_guard lock(blacs_mutex());
  const int new_handle = next_system_handle();
  int handle = 0;
  Cblacs_get(context, system_handle_of_context, &handle);
  MPI_Comm comm = Cblacs2sys_handle(handle);
  // A handle that existed before belongs to the caller, who may still use it.
  if (handle == new_handle) Cfree_blacs_system_handle(handle);
  return comm;
}

/// How many of `extent` indices this process holds, as ScaLAPACK's NUMROC tells.
Index local_extent(Index extent, const CyclicAxis& axis) {
  const Index distance = (axis.coordinate - axis.first_owner + axis.processes) % axis.processes;
  const Index cycle = axis.block * axis.processes;
  return extent / cycle * axis.block +
         std::clamp<Index>(extent % cycle - distance * axis.block, 0, axis.block);
}

}  // namespace

std::optional<BlockCyclic> ScalapackCall::grid_of(int context) {
  BlockCyclic grid;
  const std::lock_guard lock(blacs_mutex());
  Cblacs_gridinfo(context, &grid.rows.processes, &grid.cols.processes, &grid.rows.coordinate,
                  &grid.cols.coordinate);
  return grid.rows.processes > 0 ? std::optional(grid) : std::nullopt;
}

ScalapackCall::ScalapackCall(int context, const BlockCyclic& grid)
    : context_(context),
      comm_(duplicate_of(grid_communicator(context))),
      grid_(grid),
      first_illegal_(INT_MAX) {}

void ScalapackCall::check(bool legal, int position, int entry) {
  if (!legal) first_illegal_ = std::min(first_illegal_, 100 * position + entry);
}

void ScalapackCall::check_same(const Fingerprint& fingerprint, int position, int entry) {
  codes_.at(compared_) = 100 * position + entry;
  fingerprints_[compared_++] = fingerprint;
}

std::pair<BlockCyclic, Index> ScalapackCall::check_matrix(const MatrixPlace& matrix, int rows,
                                                          int cols) {
  const int at = matrix.position + 3;
  const auto entry = [&](int which) { return matrix.descriptor[which - 1]; };
  check_same_value(matrix.row, matrix.position + 1);
  check_same_value(matrix.col, matrix.position + 2);
  for (const int which : {m_entry, n_entry, mb, nb, rsrc, csrc}) {
    check_same_value(entry(which), at, which);
  }
  check(entry(dtype) == 1, at, dtype);
  check(entry(ctxt) == context_, at, ctxt);
  BlockCyclic layout = grid_;
  const auto check_axis = [&](CyclicAxis& axis, int first, int extent, int step) {
    const int whole = entry(m_entry + step);
    axis.block = entry(mb + step);
    axis.first_owner = entry(rsrc + step);
    axis.offset = Index{first} - 1;
    check(first >= 1, matrix.position + 1 + step);
    check(whole >= 0, at, m_entry + step);
    if (rows > 0 && cols > 0 && whole >= 0) {
      // As CHK1MAT: the offset is to blame unless even the whole matrix is too small.
      const bool fits = axis.offset + extent <= whole;
      if (extent <= whole) check(fits, matrix.position + 1 + step);
      check(fits, at, m_entry + step);
    }
    check(axis.block >= 1, at, mb + step);
    check(axis.first_owner >= 0 && axis.first_owner < axis.processes, at, rsrc + step);
  };
  check_axis(layout.rows, matrix.row, rows, 0);
  check_axis(layout.cols, matrix.col, cols, 1);
  check(entry(lld) >= 1, at, lld);
  if (first_illegal_ > 100 * at + lld && local_extent(entry(n_entry), layout.cols) > 0) {
    check(entry(lld) >= local_extent(entry(m_entry), layout.rows), at, lld);
  }
  return {layout, entry(lld)};
}

void ScalapackCall::agree() {
  const std::uint64_t differing = comm_.differences(std::span(fingerprints_).first(compared_));
  for (std::size_t k = 0; k < compared_; ++k) {
    if ((differing >> k & 1U) != 0) first_illegal_ = std::min(first_illegal_, codes_[k]);
  }
  compared_ = 0;
  const auto first = static_cast<int>(comm_.min(first_illegal_));
  if (first != INT_MAX) throw IllegalArgument(first);
}

int ScalapackCall::info_of_exception(int matrix_position) {
  try {
    throw;
  } catch (const IllegalArgument& illegal) {
    return illegal.info;
  } catch (...) {
    switch (current_failure().kind) {
      case ErrorKind::non_finite_matrix:
        return -matrix_position;
      case ErrorKind::out_of_memory:
        return PHSEIN_INFO_OUT_OF_MEMORY;
      case ErrorKind::no_convergence:
        return PHSEIN_INFO_NO_CONVERGENCE;
      case ErrorKind::singular_pencil:
        return PHSEIN_INFO_SINGULAR_PENCIL;
      default:
        return PHSEIN_INFO_FAILURE;
    }
  }
}

void ScalapackCall::report(int context, const char* routine, int info) {
  if (info <= PHSEIN_INFO_OUT_OF_MEMORY) return;
  const int argument = -info;
  pxerbla_(&context, routine, &argument, std::strlen(routine));
}

}  // namespace phsein::detail
