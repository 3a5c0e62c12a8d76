// BLACS grids, and matrices with descriptors on them.
#pragma once

#include "support/random_layout.hpp"

extern "C" {
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int cols);
void Cblacs_gridinfo(int context, int* rows, int* cols, int* row, int* col);
void Cblacs_gridexit(int context);
int Csys2blacs_handle(MPI_Comm comm);
void Cfree_blacs_system_handle(int handle);
}

namespace phsein::test {

struct Grid {
  int context = 0;
  int rows;
  int cols;
  int row = -1;
  int col = -1;

  Grid(int row_count, int col_count, const char* order = "Row") : rows(row_count), cols(col_count) {
    Cblacs_get(-1, 0, &context);
    Cblacs_gridinit(&context, order, rows, cols);
    int unused = 0;
    if (context >= 0) Cblacs_gridinfo(context, &unused, &unused, &row, &col);
  }
  Grid(const Grid&) = delete;
  Grid& operator=(const Grid&) = delete;
  ~Grid() {
    if (context >= 0) Cblacs_gridexit(context);
  }
};

/// A submatrix with a random blocking, source and offset.
template <class T>
struct Operand {
  BlockCyclic layout;
  Scattered<T> spread;
  T* data = spread.view().data;
  int row = static_cast<int>(layout.rows.offset) + 1;
  int col = static_cast<int>(layout.cols.offset) + 1;
  std::array<int, 9> descriptor;

  Operand(const Dense<T>& whole, const Grid& grid, std::mt19937& engine)
      : layout{random_axis(engine, grid.rows, grid.row), random_axis(engine, grid.cols, grid.col)},
        spread(whole, layout),
        descriptor{1,
                   grid.context,
                   static_cast<int>(whole.rows) + row - 1,
                   static_cast<int>(whole.cols) + col - 1,
                   static_cast<int>(layout.rows.block),
                   static_cast<int>(layout.cols.block),
                   layout.rows.first_owner,
                   layout.cols.first_owner,
                   static_cast<int>(spread.view().ld)} {}
};

}  // namespace phsein::test
