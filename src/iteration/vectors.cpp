#include "iteration/vectors.hpp"

#include <array>

#include "base/assert.hpp"
#include "base/powers_of_two.hpp"

namespace phsein::detail {
namespace {

template <class T, class Visit>
void for_each_part(VectorRef<T> x, Visit visit) {
  visit(x.re);
  if (x.im != nullptr) visit(x.im);
}

/// The first index at which size(i) is largest. Sizes within rounding of each other count as
/// equal, so that the choice survives a change of tiles or ranks.
template <class Size>
Index index_of_largest(Index n, Size size) {
  Index best = 0;
  double to_beat = 0;
  for (Index i = 0; i < n; ++i) {
    if (size(i) <= to_beat) continue;
    best = i;
    to_beat = size(i) * (1 + 0x1p-30);
  }
  return best;
}

void normalize_real(double* x, Index n, double norm, Normalization normalization) {
  const double pivot = x[index_of_largest(n, [x](Index i) { return std::abs(x[i]); })];
  const double size = normalization == Normalization::two_norm ? norm : largest_magnitude(x, n);
  const double divisor = std::copysign(size, pivot);
  for (Index i = 0; i < n; ++i) x[i] /= divisor;
}

/// The step is a template argument so that the loops vectorise.
template <Index Step>
void normalize_complex(double* re, double* im, Index n, double norm, Normalization normalization) {
  const auto entry = [=](Index i) { return Complex(re[i * Step], im[i * Step]); };
  const Index pivot = index_of_largest(n, [=](Index i) { return squared_modulus(entry(i)); });
  const Complex turn = std::conj(entry(pivot)) / (std::sqrt(squared_modulus(entry(pivot))) * norm);
  for (Index i = 0; i < n; ++i) {
    const Complex turned = times(entry(i), turn);
    re[i * Step] = turned.real();
    im[i * Step] = turned.imag();
  }
  im[pivot * Step] = 0;
  if (normalization == Normalization::two_norm) return;
  double size = 0;
  for (Index i = 0; i < n; ++i) size = std::max(size, sum_of_parts(entry(i)));
  for (Index i = 0; i < n; ++i) {
    re[i * Step] /= size;
    im[i * Step] /= size;
  }
}

}  // namespace

void fill_pseudo_random(VectorRef<double> x, Index begin, Index end, Index eigenvalue, int round) {
  for (Index i = begin; i < end; ++i) {
    const std::uint64_t bits = pseudo_random_bits(eigenvalue, round, i);
    x.re[i * x.step] = uniform(bits);
    if (x.im != nullptr) x.im[i * x.step] = uniform(bits >> 32U);
  }
}

Complex inner_product(VectorRef<const double> y, VectorRef<const double> x, Index n) {
  Complex product = 0;
  for (Index i = 0; i < n; ++i) product += times(std::conj(y[i]), x[i]);
  return product;
}

void zero_outside(VectorRef<double> x, Index n, Index begin, Index end) {
  for_each_part(x, [&](double* part) {
    for (Index i = 0; i < begin; ++i) part[i * x.step] = 0;
    for (Index i = end; i < n; ++i) part[i * x.step] = 0;
  });
}

double largest_part(VectorRef<const double> x, Index n) {
  double largest = 0;
  for_each_part(x, [&](const double* part) {
    largest = std::max(largest, largest_magnitude(part, n, x.step));
  });
  return largest;
}

void scale_by_power_of_two(VectorRef<double> x, Index n, Index exponent) {
  if (exponent == 0) return;
  const PowerOfTwo scale(exponent);
  for_each_part(x, [&](double* part) {
    for (Index i = 0; i < n; ++i) part[i * x.step] = scale(part[i * x.step]);
  });
}

Index bring_to_unit_size(VectorRef<double> x, Index n) {
  const double largest = largest_part(x, n);
  const Index exponent = largest > 0 ? -exponent_of(largest) : 0;
  scale_by_power_of_two(x, n, exponent);
  return exponent;
}

double two_norm(VectorRef<const double> x, Index n) {
  constexpr Index ways = 4;  // Sums that do not wait for each other.
  std::array<double, ways> sums{};
  for_each_part(x, [&](const double* part) {
    const auto square = [&](Index i) { return part[i * x.step] * part[i * x.step]; };
    Index i = 0;
    for (; i + ways <= n; i += ways) {
      for (Index way = 0; way < ways; ++way) sums[way] += square(i + way);
    }
    for (; i < n; ++i) sums[0] += square(i);
  });
  return std::sqrt(sums[0] + sums[1] + sums[2] + sums[3]);
}

void normalize(VectorRef<double> x, Index n, double norm, Normalization normalization) {
  PHSEIN_ASSERT(norm > 0 && (x.step == 1 || (x.step == 2 && x.im != nullptr)));
  if (x.im == nullptr) {
    normalize_real(x.re, n, norm, normalization);
  } else if (x.step == 1) {
    normalize_complex<1>(x.re, x.im, n, norm, normalization);
  } else {
    normalize_complex<2>(x.re, x.im, n, norm, normalization);
  }
}

}  // namespace phsein::detail
