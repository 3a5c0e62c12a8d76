#include "matrix/mpi/blacs_grid.hpp"
#include "matrix/mpi/mpi_operations.hpp"

namespace phsein::detail {

#ifdef PHSEIN_HAS_SCALAPACK

namespace {

constexpr int corner = 1;

int factor_on_grid(RankGroup group, const GridMatrix& a, int* pivots) {
  const BlacsGrid grid(comm_of(group), a.grid_rows, a.grid_cols);
  int info = 0;
  (a.is_complex ? pzgetrf_ : pdgetrf_)(&a.rows, &a.cols, a.data, &corner, &corner,
                                       grid.descriptor(a).data(), pivots, &info);
  return info;
}

int solve_on_grid(RankGroup group, Op op, const GridMatrix& lu, const int* pivots,
                  const GridMatrix& b) {
  const BlacsGrid grid(comm_of(group), lu.grid_rows, lu.grid_cols);
  int info = 0;
  (lu.is_complex ? pzgetrs_ : pdgetrs_)(op == Op::plain ? "N" : "C", &b.rows, &b.cols, lu.data,
                                        &corner, &corner, grid.descriptor(lu).data(), pivots,
                                        b.data, &corner, &corner, grid.descriptor(b).data(), &info,
                                        1);
  return info;
}

}  // namespace

const GridLu* scalapack_lu() {
  static constexpr GridLu routines{factor_on_grid, solve_on_grid};
  return &routines;
}

#else

const GridLu* scalapack_lu() { return nullptr; }

#endif

}  // namespace phsein::detail
