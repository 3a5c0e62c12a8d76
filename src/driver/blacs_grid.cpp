#include "driver/blacs_grid.hpp"

#include <climits>

#include "driver/fortran_routines.hpp"

namespace phsein::detail {

BlacsGrid::BlacsGrid(const Communicator& comm)
    : layout_(square_grid_layout(comm)), context_(Csys2blacs_handle(comm.get())) {
  const int handle = context_;
  Cblacs_gridinit(&context_, "Row", layout_.rows.processes, layout_.cols.processes);
  Cfree_blacs_system_handle(handle);
}

BlacsGrid::~BlacsGrid() {
  if (includes_me() && context_ >= 0) Cblacs_gridexit(context_);
}

Descriptor BlacsGrid::descriptor(const Spread<double>& matrix) const {
  const auto narrow = [](Index value) { return static_cast<int>(value); };
  // A rank may own rows but no columns, and ScaLAPACK then still checks the leading dimension.
  const Index rows = matrix.distribution.rows();
  const Index ld = matrix.distribution.local_cols() > 0 ? matrix.ld : std::max<Index>(rows, 1);
  const int block = narrow(layout_.rows.block);
  return {1, context_, narrow(rows), narrow(matrix.distribution.cols()), block, block,
          0, 0,        narrow(ld)};
}

void check_fits_scalapack(const BlockCyclic& layout, Index n) {
  const auto local = [n](const CyclicAxis& axis) { return n / axis.processes + axis.block; };
  require(n <= INT_MAX && local(layout.rows) * local(layout.cols) <= INT_MAX,
          "ScaLAPACK cannot index more than 2^31 entries on a rank: use more ranks");
}

}  // namespace phsein::detail
