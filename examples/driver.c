/* The whole job from C: the eigenvalue of a block-cyclic matrix nearest to a target. */
#include <math.h>
#include <mpi.h>
#include <phsein/scalapack.h>
#include <stdio.h>

void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int cols);
void Cblacs_gridexit(int context);

enum { order = 60, block = 4 };

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  int context = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cblacs_get(-1, 0, &context);
  Cblacs_gridinit(&context, "Row", 1, ranks);

  /* A cycle: its eigenvalues are the roots of unity. */
  static double a[order][order];
  for (int j = 0, local = 0; j < order; ++j) {
    if (j / block % ranks == rank) a[local++][(j + 1) % order] = 1;
  }

  const int n = order, one = 1, k = 1, mm = 2;
  const int desc[9] = {1, context, n, n, block, block, 0, 0, n};
  const double target[2] = {0, 2};
  double wr[2], wi[2], vr[2 * order];
  int ifail[2], m, info;
  phsein_pdgeev_("R", "B", "NE", &k, target, &n, a[0], &one, &one, desc, wr, wi, NULL, &one, &one,
                 desc, vr, &one, &one, desc, &mm, &m, NULL, ifail, &info);

  if (rank == 0) printf("info %d, eigenvalue %g%+gi\n", info, wr[0], wi[0]);
  Cblacs_gridexit(context);
  MPI_Finalize();
  return !(info == 0 && m == 2 && hypot(wr[0], wi[0] - 1) < 1e-12);
}
