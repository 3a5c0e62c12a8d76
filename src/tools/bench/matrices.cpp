#include "tools/bench/matrices.hpp"

#include <numbers>
#include <numeric>

namespace phsein::bench {
namespace {

using namespace detail;

/// A number from (0, 1) that depends on its arguments alone.
double uniform_at(Index i, Index j, std::uint64_t stream) {
  const std::uint64_t bits = scrambled(scrambled(4 * j + stream + 1) + i);
  return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52;
}

template <class S>
S gaussian_at(Index i, Index j) {
  return narrowed<S>(std::polar(std::sqrt(-2 * std::log(uniform_at(i, j, 0))),
                                2 * std::numbers::pi * uniform_at(i, j, 1)));
}

/// The paper's eigenvalues, listed as by DHSEQR: k, or k +- ik, with the pairs spread evenly.
std::vector<Complex> h1_spectrum(Index n, double share) {
  std::vector<Complex> spectrum;
  for (double paired = 0; std::ssize(spectrum) < n;) {
    const auto k = static_cast<double>(spectrum.size() + 1);
    if (paired < share * k && std::ssize(spectrum) + 1 < n) {
      spectrum.insert(spectrum.end(), {{k, k}, {k, -k}});
      paired += 2;
    } else {
      spectrum.emplace_back(k);
    }
  }
  return spectrum;
}

}  // namespace

/// The matrix is Q T Q, for a quasi-triangular T and a random reflector Q = I - 2 v v^H.
template <class S>
std::vector<Complex> fill_h1(const Communicator& comm, const DistributedMatrix<S>& a,
                             double share) {
  const Index n = a.rows();
  std::vector<Complex> spectrum = h1_spectrum(n, is_complex<S> ? 1 : share);
  std::vector<S> v = comm.zeros<S>(n);
  double squares = 0;
  for (Index i = 0; i < n; ++i) squares += squared_modulus(v[i] = gaussian_at<S>(i, n));
  for (S& entry : v) entry /= std::sqrt(squares);

  std::vector<S> products = comm.zeros<S>(2 * n);  // T v, and then v^H T.
  a.for_each_entry([&](Index i, Index j, S& t) {
    const bool in_pair =
        !is_complex<S> && std::abs(i - j) == 1 && spectrum[std::min(i, j)].imag() > 0;
    t = narrowed<S>(i == j    ? spectrum[i]
                    : in_pair ? spectrum[i].imag()
                    : i < j   ? Complex(uniform_at(i, j, 2), uniform_at(i, j, 3))
                              : 0);
    products[i] += t * v[j];
    products[n + j] += t * conjugate(v[i]);
  });
  comm.sum(products);
  S middle = 0;
  for (Index i = 0; i < n; ++i) middle += conjugate(v[i]) * products[i];
  a.for_each_entry([&](Index i, Index j, S& t) {
    t += (4.0 * middle * v[i] - 2.0 * products[i]) * conjugate(v[j]) - 2.0 * v[i] * products[n + j];
  });
  return spectrum;
}

/// The matrix is R Q + 2 I, where Q shifts the columns cyclically.
template <class S>
void fill_growth_system(const DistributedMatrix<S>& h, bool bad) {
  const Index n = h.rows();
  h.for_each_entry([&](Index i, Index j, S& entry) {
    const Index k = (j + 1) % n;
    const double above = bad ? -static_cast<double>(n) : 0.5;
    entry = (i == j ? 2 : 0) - (i > k ? 0 : i == k ? static_cast<double>(n - i) : above);
  });
}

template <class S>
std::vector<Complex> fill_clement(const DistributedMatrix<S>& h, bool skew) {
  const Index n = h.rows();
  const Complex turn = is_complex<S> ? Complex(0.6, 0.8) : skew ? Complex(0, 1) : 1;
  const Complex above = is_complex<S> ? turn * Complex(0, 1) : 1;
  const Complex below = turn * turn / above;
  h.for_each_entry([&](Index i, Index j, S& entry) {
    const auto k = static_cast<double>(std::max(i, j));
    const Complex phase = std::abs(i - j) != 1 ? 0 : i < j ? above : below;
    entry = phase == 0.0 ? S{} : narrowed<S>(phase * std::sqrt(k * (static_cast<double>(n) - k)));
  });
  std::vector<Complex> spectrum;
  for (Index k = 1 - n; k < n; k += 2) spectrum.push_back(turn * static_cast<double>(k));
  return spectrum;
}

template <class S>
void fill_gaussian(const DistributedMatrix<S>& a, bool hessenberg, Index first_column) {
  a.for_each_entry([&](Index i, Index j, S& entry) {
    if (!hessenberg || i <= j + 1) entry = gaussian_at<S>(i, first_column + j);
  });
}

template <class S>
void fill_structured(const DistributedMatrix<S>& a, const std::string& name) {
  constexpr Index rank = 10;
  const auto n = static_cast<double>(a.rows());
  std::vector<S> factors(2 * rank * a.rows());
  for (Index k = 0; k < std::ssize(factors); ++k) factors[k] = gaussian_at<S>(k, 0);
  const auto low_rank = [&](Index i, Index j) {
    const S* const row = &factors[2 * rank * i];
    return std::inner_product(row, row + rank, &factors[2 * rank * j + rank], S{});
  };
  const auto place = [&](Index k) { return static_cast<double>(k) / n; };
  a.for_each_entry([&](Index i, Index j, S& entry) {
    if (name == "low-rank") {
      entry = low_rank(i, j);
    } else if (name == "identity-plus") {
      entry = low_rank(i, j) / n + (i == j ? 1.0 : 0.0);
    } else if (name == "kernel") {
      entry = (1 + place(i)) * std::exp(-20 * std::pow(place(i - j), 2));
    } else if (name == "fourier") {
      const Complex root =
          std::polar(1 / std::sqrt(n), 2 * std::numbers::pi * place(i * j % a.rows()));
      entry = narrowed<S>(is_complex<S> ? root : root.real() + root.imag());
    } else {
      entry = std::pow(1e-12, place(i)) * gaussian_at<S>(i, j);
    }
  });
}

template <class S>
void fill_pencil(const DistributedMatrix<S>& a, const DistributedMatrix<S>& b,
                 const std::string& name) {
  const Index n = a.rows();
  if (name == "pencil") {
    fill_gaussian(a, false);
    return fill_gaussian(b, false, n);
  }
  const bool is_flow = name == "flow";
  const Index states = is_flow ? n - n / 3 : n - 1;
  const auto of_flow = [&](Index i, Index j) {
    if (i < states) return gaussian_at<S>(i, j);
    return j < states ? conjugate(gaussian_at<S>(j, i)) : S{};
  };
  const auto of_rod = [&](Index i, Index j) -> S {
    if (i == states) return j == states - 1 ? 1 : 0;
    if (j == states) return i == 0 ? 1 : 0;
    return i == j ? -2 : std::abs(i - j) == 1 ? 1 : 0;
  };
  a.for_each_entry(
      [&](Index i, Index j, S& entry) { entry = is_flow ? of_flow(i, j) : of_rod(i, j); });
  b.for_each_entry([&](Index i, Index j, S& entry) { entry = i == j && i < states ? 1 : 0; });
}

template decltype(fill_pencil<double>) fill_pencil<double>;
template decltype(fill_pencil<Complex>) fill_pencil<Complex>;
template decltype(fill_structured<double>) fill_structured<double>;
template decltype(fill_structured<Complex>) fill_structured<Complex>;
template decltype(fill_h1<double>) fill_h1<double>;
template void fill_growth_system(const DistributedMatrix<double>&, bool);
template std::vector<Complex> fill_clement(const DistributedMatrix<double>&, bool);
template void fill_gaussian(const DistributedMatrix<double>&, bool, Index);
template decltype(fill_h1<Complex>) fill_h1<Complex>;
template void fill_growth_system(const DistributedMatrix<Complex>&, bool);
template std::vector<Complex> fill_clement(const DistributedMatrix<Complex>&, bool);
template void fill_gaussian(const DistributedMatrix<Complex>&, bool, Index);

}  // namespace phsein::bench
