/* A program that knows nothing of phsein. */
#include <lapacke.h>
#include <math.h>

int main(void) {
  const double h[2][2] = {{1, 2}, {4, 3}}; /* Its eigenvalue 5 has the vector (1, 2). */
  lapack_logical select[2] = {0, 1};
  double wr[2] = {-1, 5};
  const double wi[2] = {0, 0};
  double vr[2] = {0, 0};
  double unused[2] = {0, 0};
  lapack_int m = 0;
  lapack_int ifail[2];
  const lapack_int info = LAPACKE_dhsein(LAPACK_ROW_MAJOR, 'R', 'N', 'N', select, 2, h[0], 2, wr,
                                         wi, unused, 1, vr, 1, 1, &m, ifail, ifail);
  return !(info == 0 && m == 1 && fabs(vr[0] - 0.5) < 1e-14 && vr[1] == 1);
}
