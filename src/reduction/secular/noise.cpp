#include "reduction/secular/noise.hpp"

#include "base/powers_of_two.hpp"
#include "reduction/secular/equation.hpp"

namespace phsein::detail {

/// The guesses themselves tend to lie around the pseudospectrum, so each sample lies between two of
/// them. A change in its last digits changes all rounding errors of its sweep. If the value then
/// changes by some share, the roots nearby move by about that share of their distance.
double noisy_share(const SecularContext& context, CharacteristicPolynomial& polynomial,
                   std::span<const Complex> guesses) {
  const Index samples = tuning.secular.samples;
  const Index n = std::ssize(guesses);
  std::vector<Complex> points = tabulate(context.comm, 2 * samples, [&](Index l) {
    const Index k = (l / 2 * 2 + 1) * n / (2 * samples);
    const Complex between = 0.57 * guesses[k] + 0.43 * guesses[(k + 1 + 3 * (l / 2)) % n];
    return between * (l % 2 == 0 ? 1 : 1 + 4 * Range::epsilon);
  });
  context.comm.broadcast(std::span(points), 0);
  const std::vector<ScaledComplex> values = polynomial.at(points, Precision::working, {0, 0});
  double share = 0;
  for (Index l = 0; l < 2 * samples; l += 2) {
    double distance = HUGE_VAL;
    for (const Complex guess : guesses)
      distance = std::min(distance, largest_part(guess - points[l]));
    const double change = largest_part(bounded_ratio(values[l + 1], values[l], 2) - 1.0);
    // Equal guesses come from a Jordan block.
    if (distance == 0 || std::min(change, 1.0) * distance > polynomial.unit())
      share += 1 / static_cast<double>(samples);
  }
  context.comm.broadcast(std::span(&share, 1), 0);
  return share;
}

}  // namespace phsein::detail
