// Prints a line for each liberty that the compiler takes with the arithmetic that phsein relies on.
#include <cfenv>
#include <cmath>
#include <complex>
#include <cstdio>
#include <limits>

namespace {

/// Hides a number from the optimiser.
double unknown(double value) {
  const volatile double copy = value;
  return copy;
}

void expect(bool condition, const char* fault) {
  if (!condition) std::printf(" It %s.\n", fault);
}

bool keeps_guards() {
  constexpr int count = 64;
  double numbers[count];
  for (int k = 0; k < count; ++k) numbers[k] = unknown(k % 2);
  std::feclearexcept(FE_ALL_EXCEPT);
  for (double& number : numbers) number = number != 0 ? 3 / number : 0;
  for (const double number : numbers) unknown(number);
  return std::fetestexcept(FE_DIVBYZERO) == 0;
}

}  // namespace

int main() {
  const double one = unknown(1);
  const double small = unknown(0x1p-60);
  expect((one + small) - one == 0, "reorders sums");
  expect(unknown(3) / 10 == 0.3, "multiplies by reciprocals");
  const double above_one = unknown(1 + 0x1p-30);
  expect(std::fma(above_one, above_one, unknown(-1 - 0x1p-29)) == small, "rounds within fma");
  expect(std::isnan(unknown(std::numeric_limits<double>::quiet_NaN())), "ignores NaN");
  const std::complex<double> huge(unknown(1e300), unknown(1e300));
  expect(unknown((unknown(1e300) / huge).real()) > 0.4, "overflows in complex division");
  expect(keeps_guards(), "speculates on operations that may trap");
}
