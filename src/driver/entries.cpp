#include "driver/entries.hpp"

namespace phsein::detail {

std::vector<double> agreed_zeros(const Communicator& comm, Index size) {
  std::vector<double> zeros;
  comm.agree([&] { zeros.resize(size); });
  return zeros;
}

double largest_entry(const Communicator& comm, const Spread<const double>& a, const char* name) {
  std::int64_t bits = 0;
  a.for_each_entry(
      [&](Index, Index, double entry) { bits = std::max(bits, magnitude_bits(entry)); });
  const auto largest = std::bit_cast<double>(comm.max(bits));
  if (!is_finite(largest)) {
    throw Error(ErrorKind::non_finite_matrix, std::string("NaN or infinity in ") + name);
  }
  return largest;
}

void scale_entries(const Spread<double>& a, Index exponent) {
  if (exponent == 0) return;
  const PowerOfTwo scale(exponent);
  a.for_each_entry([&](Index, Index, double& entry) { entry = scale(entry); });
}

Index scale_to_unit_size(const Communicator& comm, const Spread<double>& a, const char* name) {
  const Index exponent = -exponent_of(largest_entry(comm, a.as_const(), name));
  scale_entries(a, exponent);
  return exponent;
}

ColumnNorms column_norms(const Communicator& comm, const Spread<const double>& a, Index exponent) {
  const Index n = a.distribution.cols();
  const PowerOfTwo scale(exponent);
  std::vector<double> sums = agreed_zeros(comm, 2 * n);
  a.for_each_entry([&](Index, Index j, double entry) {
    const double size = std::abs(scale(entry));
    sums[j] += size;
    sums[n + j] += size * size;
  });
  if (!a.distribution.is_replicated()) comm.sum(sums);
  return {largest_magnitude(sums.data(), n), std::sqrt(largest_magnitude(sums.data() + n, n))};
}

}  // namespace phsein::detail
