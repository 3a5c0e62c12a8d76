// A BLACS grid of our own, for the time of one call of ScaLAPACK.
#pragma once

#include <array>

#include "matrix/mpi/scalapack_prototypes.hpp"
#include "matrix/transport.hpp"

namespace phsein::detail {

class BlacsGrid {
 public:
  /// Collective. The ranks fill it row by row.
  BlacsGrid(MPI_Comm comm, int rows, int cols) : context_(Csys2blacs_handle(comm)) {
    const int handle = context_;
    Cblacs_gridinit(&context_, "Row", rows, cols);
    Cfree_blacs_system_handle(handle);
  }
  BlacsGrid(const BlacsGrid&) = delete;
  BlacsGrid& operator=(const BlacsGrid&) = delete;
  ~BlacsGrid() { Cblacs_gridexit(context_); }

  std::array<int, 9> descriptor(const GridMatrix& a) const {
    return {1, context_, a.rows, a.cols, a.block, a.block, 0, 0, a.ld};
  }

 private:
  int context_;
};

}  // namespace phsein::detail
