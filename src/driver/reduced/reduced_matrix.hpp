// One matrix in Hessenberg form, with its eigenvalues, vectors and shifted systems.
#pragma once

#include "driver/eigenpairs.hpp"
#include "driver/reduced/sweeps.hpp"
#include "reduction/eigenvalues.hpp"

namespace phsein::detail {

/// Owns a Similarity and the spectrum. It does not refer to A. Every function that takes a Call or
/// a Communicator is collective, on the ranks that made the Similarity.
template <class S>
class ReducedMatrix {
 public:
  explicit ReducedMatrix(Similarity<S> similarity) : parts_(std::move(similarity)) {}
  const Similarity<S>& similarity() const { return parts_; }
  const Transform<S>& transform() const { return parts_.transform; }

  Spectrum eigenvalues_of_c(Call& call, const Options& options) const;
  // One of these two gives it a spectrum.
  /// Only a pencil's folder of format version 1 has zeros, for infinite eigenvalues.
  void take_spectrum_of_c(const Communicator& comm, Spectrum of_c);
  /// Takes eigenvalues that were found in another way.
  void take_spectrum(const Communicator& comm, std::span<const Complex> values);

  /// The finite eigenvalues, listed as by xHSEQR.
  std::span<const Complex> spectrum() const { return spectrum_; }
  /// It is empty unless it was computed here. Each stands within its diagonal block of H.
  std::span<const Complex> spectrum_of_c() const { return spectrum_of_c_; }
  bool has_own_spectrum() const { return !spectrum_of_c_.empty(); }
  EigenvalueMethod method() const { return method_; }
  Index order() const { return parts_.matrix.rows(); }
  /// Whether the way to H is unitary, and so keeps residuals and angles.
  bool is_unitary() const { return !parts_.balancing.rescales() && transform().is_identity(); }
  /// n eps times a norm of H, as a distance beside this eigenvalue.
  double unit_at(Complex value) const {
    return distance_from_h(2 * parts_.target_residual, transform().mu_of(value));
  }
  /// No gap beside this eigenvalue needs to count for more.
  double widest_gap_at(Complex value) const {
    const Complex mu = transform().mu_of(value);
    return distance_from_h(distance_in_h(unit_at(value) / residual_unit(order(), 1), mu), mu);
  }

  /// Balancing, or a distant shift, can put an eigenvalue outside the pseudospectrum of A, where it
  /// has no vector. This moves each value to the nearest free eigenvalue of H.
  Eigenpairs<S> with_nearest_values(Call& call, Eigenpairs<S> pairs) const;
  /// Finds the vectors of these sides in H's basis, each by itself, and samples the errors.
  void iterate(Call& call, Eigenpairs<S>& pairs, Side sides, Watch watch = Watch::none) const;
  /// The first side has B x for the single vectors x, unless some errors are `sampled`. This finds
  /// bases in H's basis, and reports the vectors of a cluster that has none as not converged.
  void find_eigenspaces(Call& call, Eigenpairs<S>& pairs,
                        std::vector<ClusterExtent> clusters) const;
  /// For each point, whether sigma_min(H - z I) <= 10 sqrt(n) eps ||H||_inf for its image z.
  std::vector<char> in_pseudospectrum(Call& call, std::span<const Complex> points) const;

  // These three solve op(A - shifts[l] B) x = b in place, and keep each vector in range by its
  // exponent. Between them the vectors are in H's basis. The adjoint of `from_h` is `to_h` with the
  // other op.
  void to_h(Call& call, Op op, VectorBlock<S>& vectors) const;
  void solve(Call& call, Op op, std::span<const Complex> shifts,
             std::initializer_list<VectorBlock<S>*> blocks, std::span<ShiftReport> reports = {},
             Watch watch = Watch::none) const;
  void from_h(Call& call, Op op, VectorBlock<S>& vectors) const;

 private:
  std::vector<Complex> mu_of(const Communicator& comm, std::span<const Complex> values) const {
    return tabulate(comm, std::ssize(values),
                    [&](Index l) { return transform().mu_of(values[l]); });
  }
  std::vector<Complex> mu_of(const Communicator& comm, const Eigenpairs<S>& pairs) const;
  double distance_in_h(double distance, Complex mu) const {
    return times_power_of_two(transform().distance_to_c(distance, mu), parts_.exponent);
  }
  double distance_from_h(double distance, Complex mu) const {
    return transform().distance_from_c(times_power_of_two(distance, -parts_.exponent), mu);
  }

  Similarity<S> parts_;
  std::vector<Complex> spectrum_;
  std::vector<Complex> spectrum_of_c_;
  EigenvalueMethod method_ = EigenvalueMethod::automatic;
  std::vector<Index> positions_in_c_;  ///< That of each eigenvalue of `spectrum_`.
};

}  // namespace phsein::detail
