#include "tools/bench/applications.hpp"

#include <numbers>

namespace phsein::bench {
namespace {

using namespace detail;

/// u'' / 10 + u' on [-1, 1] with u = 0 at both ends, at the n inner Chebyshev points.
double convection_entry(Index n, Index i, Index j) {
  const auto degree = static_cast<double>(n + 1);
  const auto sine = [&](Index k) {
    return std::sin(std::numbers::pi * static_cast<double>(k) / (2 * degree));
  };
  // Differences of the points would cancel near the ends.
  const double x = sine(n - 1 - 2 * i);
  const double width = squared_modulus(sine(2 * i + 2));  // 1 - x^2.
  if (i == j) return -((degree * degree - 1) * width + 3) / (30 * width * width) - x / (2 * width);
  const double distance = 2 * sine(i + j + 2) * sine(j - i);
  const double first = ((i + j) % 2 == 0 ? 1 : -1) / distance;
  return first - first * (2 / distance + x / width) / 10;
}

/// Lindblad's generator for a driven Kerr oscillator that loses photons, with floor(sqrt(n))
/// levels. Any further rows decay on their own.
Complex liouvillian_entry(Index n, Index i, Index j) {
  const auto levels = static_cast<Index>(std::sqrt(static_cast<double>(n)));
  if (std::max(i, j) >= levels * levels) return i == j ? -1 - static_cast<double>(n - i) : 0;
  constexpr double loss = 0.1;
  const auto lowering = [](Index a, Index b) {
    return b == a + 1 ? std::sqrt(static_cast<double>(b)) : 0;
  };
  const auto no_jump = [&](Index a, Index b) {  // -i H - loss N / 2.
    const double photons = a == b ? static_cast<double>(a) : 0;
    const double energy = photons * (0.05 * photons - 1.05) + lowering(a, b) + lowering(b, a);
    return Complex(-loss * photons / 2, -energy);
  };
  const auto [a, b] = std::div(i, levels);
  const auto [c, d] = std::div(j, levels);
  return (b == d ? no_jump(a, c) : 0) + (a == c ? std::conj(no_jump(b, d)) : 0) +
         loss * lowering(a, c) * lowering(b, d);
}

/// The same as it acts on Re rho + Im rho, which has all of a Hermitian rho.
double real_liouvillian_entry(Index n, Index i, Index j) {
  const auto levels = static_cast<Index>(std::sqrt(static_cast<double>(n)));
  const Index transposed = j < levels * levels ? j % levels * levels + j / levels : j;
  return liouvillian_entry(n, i, j).real() + liouvillian_entry(n, i, transposed).imag();
}

/// [0 I; -K -C] for a chain of equal masses and springs. Every mass has slight damping, and every
/// seventh a damper.
double vibration_entry(Index n, Index i, Index j) {
  const Index masses = n / 2;
  if (std::max(i, j) >= 2 * masses) return i == j ? -1 : 0;
  if (i < masses) return j == i + masses ? 1 : 0;
  if (j >= masses) return i != j ? 0 : (i - masses) % 7 == 0 ? -0.3 : -0.01;
  const Index distance = std::abs(i - masses - j);
  return distance == 0 ? -2 : distance == 1 ? 1 : 0;
}

double grcar_entry(Index i, Index j) { return j == i - 1 ? -1 : j >= i && j <= i + 3 ? 1 : 0; }

}  // namespace

template <class S>
void fill_application(const DistributedMatrix<S>& a, const std::string& name) {
  const Index n = a.rows();
  a.for_each_entry([&](Index i, Index j, S& entry) {
    if (name == "liouvillian") {
      entry =
          narrowed<S>(is_complex<S> ? liouvillian_entry(n, i, j) : real_liouvillian_entry(n, i, j));
    } else if (name == "convection") {
      entry = convection_entry(n, i, j);
    } else {
      entry = name == "vibration" ? vibration_entry(n, i, j) : grcar_entry(i, j);
    }
  });
}

template decltype(fill_application<double>) fill_application<double>;
template decltype(fill_application<Complex>) fill_application<Complex>;

}  // namespace phsein::bench
