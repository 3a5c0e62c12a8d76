// Assertions that several suites share.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cfenv>
#include <cmath>

#include "phsein/eigenvectors.hpp"
#include "support/dense.hpp"

namespace phsein::test {

using Scalars = testing::Types<double, Complex>;

/// Whether the call throws this kind of Error, with `words` in its message.
template <class Call>
testing::AssertionResult throws(ErrorKind kind, const std::string& words, Call call) {
  try {
    call();
  } catch (const Error& error) {
    if (error.kind() == kind && std::string(error.what()).find(words) != std::string::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "another error: " << error.what();
  }
  return testing::AssertionFailure() << "no error";
}

template <class Call>
testing::AssertionResult rejects(const std::string& words, Call call) {
  return throws(ErrorKind::invalid_argument, words, call);
}

/// Fails the test if its thread raises an exception that Fortran programs commonly trap.
class NoTrappedExceptions {
 public:
  NoTrappedExceptions() { std::feclearexcept(FE_ALL_EXCEPT); }
  NoTrappedExceptions(const NoTrappedExceptions&) = delete;
  NoTrappedExceptions& operator=(const NoTrappedExceptions&) = delete;
  ~NoTrappedExceptions() {
    EXPECT_EQ(std::fetestexcept(FE_OVERFLOW | FE_INVALID | FE_DIVBYZERO), 0);
  }
};

/// Infinite if an entry is not finite.
template <class T>
double largest_difference(const Dense<T>& a, const Dense<T>& b) {
  double largest = a.entries.size() == b.entries.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < std::min(a.entries.size(), b.entries.size()); ++i) {
    const double difference = std::abs(a.entries[i] - b.entries[i]);
    largest = std::isfinite(difference) ? std::max(largest, difference) : HUGE_VAL;
  }
  return largest;
}

/// Unit 2-norm, and a component of largest modulus that is real and positive.
template <class T>
void expect_normalized(const Dense<T>& packed, std::span<const Complex> eigenvalues) {
  const Dense<Complex> vectors = unpack(packed, eigenvalues);
  for (Index l = 0; l < vectors.cols; ++l) {
    long double squares = 0;
    double largest = 0;
    double largest_positive = 0;
    for (Index i = 0; i < vectors.rows; ++i) {
      const Complex entry = vectors(i, l);
      squares += std::norm(entry);
      largest = std::max(largest, std::abs(entry));
      if (entry.imag() == 0) largest_positive = std::max(largest_positive, entry.real());
    }
    EXPECT_NEAR(static_cast<double>(squares), 1, 1e-13) << "vector " << l;
    EXPECT_NEAR(largest_positive, largest, 1e-8) << "vector " << l;
  }
}

/// Both sides of a one-process call.
template <class T>
struct Solution {
  Dense<T> right;
  Dense<T> left;
  Report report;

  Solution(const Dense<T>& h, std::span<const Complex> values,
           const EigenvectorOptions& options = {})
      : right(h.rows, columns_for<T>(values), not_a_number), left(right) {
    const Dense<T> input = poisoned(h);
    const NoTrappedExceptions guard;
    report = eigenvectors(Side::both, input.view(), values, right.view(), left.view(), options);
  }

  /// In units of n eps ||H||.
  double worst(const Dense<T>& h, std::span<const Complex> values) const {
    return std::max(worst_residual(h, values, right, false), worst_residual(h, values, left, true));
  }
};

}  // namespace phsein::test
