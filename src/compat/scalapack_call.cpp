#include "compat/scalapack_call.hpp"

#include <array>
#include <climits>
#include <cstring>

#include "driver/fortran_routines.hpp"
#include "phsein/scalapack.h"

namespace phsein::detail {
namespace {

/// A descriptor's entries, counted from 1 as in INFO.
enum DescriptorEntry { dtype = 1, ctxt, m_entry, n_entry, mb, nb, rsrc, csrc, lld };

/// More than any call makes between two agreements. All ranks make the same ones.
constexpr std::size_t most_fingerprints = 64;

class IllegalArgument : public std::exception {
 public:
  explicit IllegalArgument(int code) : info(code % 100 == 0 ? -code / 100 : -code) {}
  int info;
};

/// The processes of the grid, and no others.
MPI_Comm grid_communicator(int context) {
  constexpr int system_handle_of_context = 10;
  int handle = 0;
  Cblacs_get(context, system_handle_of_context, &handle);
  return Cblacs2sys_handle(handle);
}

/// NUMROC.
Index local_extent(Index extent, const CyclicAxis& axis) {
  const Index distance = (axis.coordinate - axis.first_owner + axis.processes) % axis.processes;
  const Index cycle = axis.block * axis.processes;
  return extent / cycle * axis.block +
         std::clamp<Index>(extent % cycle - distance * axis.block, 0, axis.block);
}

}  // namespace

bool ScalapackCall::is_on_grid(int context) {
  int rows = -1;
  int unused = 0;
  Cblacs_gridinfo(context, &rows, &unused, &unused, &unused);
  return rows > 0;
}

ScalapackCall::ScalapackCall(int context)
    : context_(context), comm_(grid_communicator(context)), first_illegal_(INT_MAX) {
  Cblacs_gridinfo(context, &grid_.rows.processes, &grid_.cols.processes, &grid_.rows.coordinate,
                  &grid_.cols.coordinate);
  comm_.agree([&] { fingerprints_.reserve(most_fingerprints); });
}

void ScalapackCall::check(bool legal, int position, int entry) {
  if (!legal) first_illegal_ = std::min(first_illegal_, 100 * position + entry);
}

void ScalapackCall::check_same(const Fingerprint& fingerprint, int position, int entry) {
  fingerprints_.emplace_back(100 * position + entry, fingerprint.value());
}

std::pair<BlockCyclic, Index> ScalapackCall::check_matrix(
    const MatrixArgument<const double>& matrix, int rows, int cols) {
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
  std::array<Index, 2 * most_fingerprints> range{};
  for (std::size_t i = 0; i < fingerprints_.size(); ++i) {
    range[2 * i] = fingerprints_[i].second;
    range[2 * i + 1] = -fingerprints_[i].second;
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, range.data(), static_cast<int>(range.size()), MPI_INT64_T,
                          MPI_MAX, comm_.get()));
  for (std::size_t i = 0; i < fingerprints_.size(); ++i) {
    if (range[2 * i] == -range[2 * i + 1]) continue;
    first_illegal_ = std::min(first_illegal_, fingerprints_[i].first);
  }
  fingerprints_.clear();
  const auto first = static_cast<int>(-comm_.max(-first_illegal_));
  if (first != INT_MAX) throw IllegalArgument(first);
}

int ScalapackCall::info_of_exception(int matrix_position) {
  try {
    throw;
  } catch (const IllegalArgument& illegal) {
    return illegal.info;
  } catch (...) {
    switch (current_error().kind()) {
      case ErrorKind::non_finite_matrix:
        return -matrix_position;
      case ErrorKind::out_of_memory:
        return PHSEIN_INFO_OUT_OF_MEMORY;
      case ErrorKind::no_convergence:
        return PHSEIN_INFO_NO_CONVERGENCE;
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
