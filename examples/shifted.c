/* Complex shifted systems from C. */
#include <complex.h>
#include <phsein/phsein.h>
#include <stdio.h>

int main(void) {
  const double h[] = {2, 1, 1, 2};
  const double complex shifts[] = {3 + I, 1}; /* The second is an eigenvalue. */
  const double complex b[] = {1, 1};
  double complex x[4];
  int64_t exponents[2];
  int singular[2];
  if (phsein_solve_shifted(PHSEIN_COMPLEX, 2, h, 2, 2, shifts, b, 2, 1, x, 2, exponents, singular,
                           NULL) != PHSEIN_SUCCESS) {
    fprintf(stderr, "%s\n", phsein_last_error());
    return 1;
  }

  printf("x[0] = %g%+gi; singular: %d %d\n", creal(x[0]), cimag(x[0]), singular[0], singular[1]);
  return !(cabs(x[0] - I) < 1e-14 && exponents[0] == 0 && !singular[0] && singular[1]);
}
