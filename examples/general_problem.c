/* The general problem from C, with no BLACS: the slowest mode of a chain of masses and springs. */
#include <math.h>
#include <phsein/phsein.h>
#include <stdio.h>

enum { n = 50 };

int main(void) {
  static double stiffness[n][n], mass[n][n], mode[2][n];
  for (int j = 0; j < n; ++j) {
    stiffness[j][j] = 2;
    if (j > 0) stiffness[j][j - 1] = stiffness[j - 1][j] = -1;
    mass[j][j] = 4;
  }

  phsein_eigenvalue values[2]; /* One more than we ask for, in case that one is half of a pair. */
  phsein_eig_summary summary;
  if (phsein_eig(PHSEIN_RIGHT, "smallest:1", n, stiffness, n, mass, n, 2, values, mode, n, NULL, 0,
                 &summary, NULL) != PHSEIN_SUCCESS) {
    puts(phsein_last_error());
    return 1;
  }

  const double frequency = sqrt(values[0].re);
  printf("frequency %g, residual %.0e, flags %d\n", frequency, values[0].residual, values[0].flags);
  const double angle = acos(-1) / (n + 1);
  return !(summary.count == 1 && fabs(frequency - sin(angle / 2)) < 1e-13 &&
           fabs(mode[0][0] - sqrt(2.0 / (n + 1)) * sin(angle)) < 1e-13);
}
