// What one pass through the driver's phases gives, and how good it is.
#pragma once

#include <array>

#include "driver/balancing.hpp"
#include "phsein/mpi.hpp"
#include "sweep/system.hpp"

namespace phsein::detail {

constexpr std::array<Side, 2> each_side{Side::right, Side::left};

/// value 2^exponent, but finite, and complex if the value is. It is in the upper half plane.
Complex scaled_eigenvalue(Complex value, Index exponent);

/// Arrays of two are indexed like each_side.
class Attempt {
 public:
  std::vector<Complex> spectrum;
  std::vector<Complex> chosen;  ///< One of each pair.
  std::vector<Index> positions;
  Share share;
  std::array<std::optional<OwnedMatrix<double>>, 2> vectors;  ///< Where they were computed.
  std::array<std::vector<VectorReport>, 2> reports;
  bool rescaled = false;

  /// Local.
  void unbalance_and_normalize(std::size_t side, const Balancing& balancing) const;
  /// Collective. Replaces the solver's residuals by those against A, and clears the vectors that
  /// fail. 2^exponent A is of moderate size, and has the 1-norm `norm`.
  void judge(const Communicator& comm, const Spread<const double>& a, Index exponent, double norm);
  /// Collective. Empty without both sides.
  std::vector<double> condition_numbers(const Communicator& comm) const;

  /// After `judge`.
  bool is_good() const { return failures_ == 0 && worst_residual_ <= 1; }
  bool is_better_than(const Attempt& other) const {
    return std::pair(failures_, worst_residual_) <
           std::pair(other.failures_, other.worst_residual_);
  }

 private:
  template <class Visit>
  void for_each_own(Visit visit) const;
  VectorRef<double> vector(std::size_t side, Index l, Index column) const;

  Index failures_ = 0;
  double worst_residual_ = 0;  ///< Of the other vectors, in units of n eps ||A||_1.
};

}  // namespace phsein::detail
