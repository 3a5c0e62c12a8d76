#include "support/true_eigenpairs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

extern "C" void zgesv_(const int* n, const int* columns, phsein::Complex* a, const int* lda,
                       int* pivots, phsein::Complex* b, const int* ldb, int* info);

namespace phsein::test {
namespace {

/// It keeps the rounding error of each product and of each addition.
class CompensatedSum {
 public:
  void add(double a, double b) {
    const double term = std::fma(a, b, 0.0);
    const double total = sum_ + term;
    lost_ += std::abs(sum_) > std::abs(term) ? (sum_ - total) + term : (term - total) + sum_;
    lost_ += std::fma(a, b, -term);
    sum_ = total;
  }
  double value() const { return sum_ + lost_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

/// (value I - A) x, and then a zero.
template <class T>
std::vector<Complex> negated_residual(const Dense<T>& a, const TrueEigenpair& pair) {
  std::vector<Complex> result(a.rows + 1);
  for (Index i = 0; i < a.rows; ++i) {
    CompensatedSum re;
    CompensatedSum im;
    const auto add = [&](Complex factor, Complex x) {
      re.add(factor.real(), x.real());
      im.add(factor.real(), x.imag());
      if (factor.imag() == 0) return;
      re.add(-factor.imag(), x.imag());
      im.add(factor.imag(), x.real());
    };
    add(pair.value, pair.vector[i]);
    for (Index j = 0; j < a.cols; ++j) add(-a(i, j), pair.vector[j]);
    result[i] = {re.value(), im.value()};
  }
  return result;
}

/// Solves [A - value I, -x; x^H, 0] for the changes of x and of the value. Returns the largest of
/// those of x.
template <class T>
double take_newton_step(const Dense<T>& a, TrueEigenpair& pair) {
  const Index n = a.rows;
  Dense<Complex> bordered(n + 1, n + 1);
  for (Index j = 0; j < n; ++j) {
    std::copy_n(&a(0, j), n, &bordered(0, j));
    bordered(j, j) -= pair.value;
    bordered(j, n) = -pair.vector[j];
    bordered(n, j) = std::conj(pair.vector[j]);
  }
  std::vector<Complex> change = negated_residual(a, pair);
  std::vector<int> pivots(n + 1);
  const int order = static_cast<int>(n + 1);
  const int columns = 1;
  int info = 0;
  zgesv_(&order, &columns, bordered.entries.data(), &order, pivots.data(), change.data(), &order,
         &info);
  if (info != 0) throw std::runtime_error("the eigenvalue is not simple");
  pair.value += change[n];
  double largest = 0;
  for (Index i = 0; i < n; ++i) {
    pair.vector[i] += change[i];
    largest = std::max(largest, std::abs(change[i]));
  }
  return largest;
}

}  // namespace

template <class T>
std::vector<TrueEigenpair> true_eigenpairs(const Dense<T>& a, const Eigensystem<T>& from_lapack) {
  const std::vector<Complex>& values = from_lapack.values;
  const Dense<Complex> vectors = unpack(from_lapack.right, values);
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index l) { return std::abs(values[l]); });
  std::vector<TrueEigenpair> pairs;
  for (Index k = 0; k < std::ssize(values); k += k < 4 ? 1 : std::ssize(values) / 3 + 1) {
    const Complex* const x = &vectors(0, order[k]);
    TrueEigenpair& pair = pairs.emplace_back(TrueEigenpair{values[order[k]], {x, x + a.rows}});
    for (int step = 0; !(take_newton_step(a, pair) < 4 * eps); ++step) {
      if (step == 12) throw std::runtime_error("Newton's method did not converge");
    }
    if (std::abs(pair.value) >= eps * std::abs(values[order.back()]))
      pair.size = std::abs(pair.value);
  }
  return pairs;
}

double angle_between(std::span<const Complex> x, std::span<const Complex> y) {
  using Long = std::complex<long double>;
  Long along = 0;
  long double x_squares = 0;
  long double y_squares = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    along += Long(std::conj(y[i])) * Long(x[i]);
    x_squares += std::norm(Long(x[i]));
    y_squares += std::norm(Long(y[i]));
  }
  long double across = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    across += std::norm(Long(x[i]) - along / y_squares * Long(y[i]));
  }
  return x_squares > 0 ? static_cast<double>(std::sqrt(across / x_squares)) : 1;
}

double value_error(const TrueEigenpair& pair, Complex value) {
  return std::abs(value - pair.value) / pair.size;
}

Index nearest_to(Complex target, std::span<const Complex> values) {
  return std::ranges::min_element(values, {}, [&](Complex v) { return std::abs(v - target); }) -
         values.begin();
}

template <class T>
ForwardErrors forward_errors(std::span<const TrueEigenpair> truth, std::span<const Complex> values,
                             const Dense<T>& packed_right) {
  const Dense<Complex> vectors = unpack(packed_right, values);
  ForwardErrors worst;
  for (const TrueEigenpair& pair : truth) {
    const Index l = nearest_to(pair.value, values);
    worst.value = std::max(worst.value, value_error(pair, values[l]));
    worst.vector =
        std::max(worst.vector, angle_between(std::span(&vectors(0, l), vectors.rows), pair.vector));
  }
  return worst;
}

template decltype(true_eigenpairs<double>) true_eigenpairs<double>;
template decltype(true_eigenpairs<Complex>) true_eigenpairs<Complex>;
template decltype(forward_errors<double>) forward_errors<double>;
template decltype(forward_errors<Complex>) forward_errors<Complex>;

}  // namespace phsein::test
