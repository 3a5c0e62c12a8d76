// A sum in twice the working precision. The steps are Knuth's and Dekker's exact ones.
#pragma once

#include <cmath>

#include "phsein/types.hpp"

namespace phsein::detail {

struct LongSum {
  double sum = 0;
  double rest = 0;

  LongSum& add(double term) {
    const double total = sum + term;
    const double taken = total - sum;
    rest += (sum - (total - taken)) + (term - taken);
    sum = total;
    return *this;
  }
  LongSum& add_product(double a, double b) {
    const double term = std::fma(a, b, 0.0);  // No compiler fuses this with the sum.
    rest += std::fma(a, b, -term);
    return add(term);
  }
  double value() const { return sum + rest; }
};

struct LongComplexSum {
  LongSum re;
  LongSum im;

  void add(Complex term) {
    re.add(term.real());
    im.add(term.imag());
  }
  Complex value() const { return {re.value(), im.value()}; }
};

}  // namespace phsein::detail
