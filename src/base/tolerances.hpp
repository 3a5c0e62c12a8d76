// The thresholds that decide about results. Unlike those of tuning.hpp they suit any hardware.
// The range that rules out overflow is in scalar.hpp, and QR's tests are in
// reduction/qr/criteria.hpp.
#pragma once

#include <array>

#include "base/scalar.hpp"

namespace phsein::detail {

/// u = n eps norm, the unit of residuals and distances.
inline double residual_unit(Index n, double norm) {
  return static_cast<double>(n) * Range::epsilon * norm;
}

/// Below, r is a residual, e the error estimate of an eigenvalue, and gap its distance from the
/// others. Each comment names its constant c.
struct Tolerances {
  double acceptable_units = 10;  ///< Converged if ||r|| <= c u. Refined if ||r|| > u.
  int starts = 3;                ///< A vector fails after c starts.
  int refinements = 3;           ///< Steps of iterative refinement for a shifted system.

  struct Clusters {
    double equal = 4;            ///< Two discs meet if |lambda_i - lambda_j| <= c (e_i + e_j).
    double pseudospectrum = 10;  ///< z is inside if sigma_min(H - z I) <= c sqrt(n) eps ||H||.
    double dependent = 0x1p-13;  ///< Unit vectors are nearly dependent if min r_jj < c = eps^(1/4).
    double close_neighbour = 1e3;  ///< The flag is set if gap <= c e.
    /// k eigenvalues at distance d surround lambda if |sum(lambda_j - lambda)| <= c d + 4 k e.
    double centred = 1e-2;
    double isolation = 1e6;  ///< A short start needs gap > c u.
    /// Left vectors are biorthogonalised if |lambda_i - lambda_j| <= c * backward error, so that
    /// all others have |y_i^H x_j| < 1 / c.
    double near_neighbour = 1e10;
    // With H alone e = u. But if |lambda| < low_mode ||H|| and a neighbour is close, H may be
    // graded, and e = min(u, max(errors_per_drift * drift, n eps |lambda| / low_mode)).
    double low_mode = 1e-3;
    double errors_per_drift = 100;
  } clusters;

  struct Estimates {
    double ill_conditioned = 1e-6;  ///< The flag is set if e > c max |lambda|.
    /// With one side, e is estimated if c * rough would raise a flag. P(e > c * rough) ~ 1 / c.
    double margin = 1e3;
    double most_per_scatter = 4;  ///< e <= c max(gap, drift), beyond which first order fails.
    double most_overlap = 1e-6;   ///< A row is dual if it misses that of I by at most c.
    /// xGEEV hands a call on if the mean sampled condition number exceeds max(c_0, c_1 sqrt(n)).
    /// A Gaussian matrix has about 0.5 sqrt(n).
    std::array<double, 2> drop_in_condition{10, 0.7};
  } estimates;

  struct Eigenspaces {
    // A cluster's own unit is u_c = min(u, max(unit_per_error * e, unit_per_gap * gap)).
    double unit_per_error = 4;
    double unit_per_gap = 1e-10;
    double acceptable_units = 30;  ///< A basis for H needs ||r|| <= c u_c.
    double leniency = 16;          ///< The driver judges one against A if it misses by up to c.
    double hopeless_score = 1e4;   ///< One that misses by c gets no second attempt.
    // The first shift stands far_shift * u_c beside the cluster, and so amplifies all its
    // directions alike. If gap < least_gap * u_c, and in the second attempt, the distance is u_c.
    double far_shift = 100;
    double least_gap = 1e3;
    std::array<int, 2> solves{2, 4};  ///< In each attempt.
    // A split pencil takes pencil_solves steps, with a shift within shift_per_gap * gap.
    int pencil_solves = 3;
    double shift_per_gap = 1e-6;
    // These bound the r_jj of Gram-Schmidt on unit vectors.
    double least_diagonal = 0.05;     ///< Single vectors are a candidate if min r_jj >= c.
    double least_start = 1e-8;        ///< A start with r_jj < c is replaced by a random one.
    double least_for_one_pass = 0.1;  ///< A second pass follows if min r_jj < c.
    double least_cosine = 1e-13;      ///< |y^H x| < c counts as 0.
    // H is cut where |h(k + 1, k)| < near_split max |h_ij|. The blocks serve a cluster if all
    // entries outside them are below most_coupling * gap.
    double near_split = 1e-9;
    double most_coupling = 1e-7;
  } eigenspaces;

  struct Subspaces {
    /// Z is orthonormal if a test with so many random vectors finds ||Z^H Z - I||_F <= c n eps.
    double orthogonal = 4;
    Index probes = 32;
    int most_passes = 6;  ///< Of Gram-Schmidt. Two serve if cond(X) < 1 / eps.
    /// A second reduction follows if ||r|| > c sqrt(n) eps ||A||. For a sparse A, LAPACK's Schur
    /// form leaves 2 to 3 times sqrt(n) eps ||A||.
    double of_schur_form = 10;
    double of_vectors = 0.5;  ///< The first Schur form is tried then too, and if ||r|| > c u.
  } subspaces;

  struct Resolvent {
    double accuracy = 1e-3;  ///< Of a norm. Neither the iteration nor rounding may miss by more.
    /// The iteration ends once a larger miss would need a start that has about this probability.
    double failure_chance = 1e-4;
    double widest_margin = 10;  ///< In the place of the accuracy, where rounding leaves no digit.
    int most_solves = 400;      ///< Even a continuous spectrum takes fewer than 300.
    double errors_per_sample = 10;  ///< A refined solution's error is taken for c times a sample.
    double fallen_residual = 1e-6;  ///< A row is refined if a step leaves |r_i| <= c |r_i before|.
    Index probes = 8;               ///< The random vectors that estimate a residual or an error.
    unsigned ignored_bits = 8;      ///< Points count as conjugate whatever their last c bits are.
  } resolvent;

  /// d_k is the size of Newton step k, relative to the vector and to the gap.
  struct Polishing {
    double poor_low_mode = 1e-6;  ///< A low mode is polished unasked if e > c gap.
    int most_steps = 12;
    double largest_last_step = 1e-11;  ///< Step k can be the last only if d_k <= c.
    // Steps that stall count as converged if d_k <= max(d_1 / least_gain, rounding_step).
    double least_gain = 1e3;
    double rounding_step = 1e-14;
  } polishing;

  /// s is the ratio of A to B in a typical row, and sigma the shift.
  struct Pencils {
    int most_sweeps = 8;  ///< Of the equilibration. Dense matrices need one to three.
    /// The values of sigma / s to try. A large one stands clear of a spectrum that is far from
    /// normal, and a small one suits the second reduction, which has Jordan blocks at infinity.
    std::array<double, 5> shifts{0.7391, -1.9132, 4.3714, -0.06127, 0.004129};
    /// After try k the best so far is taken if cond(sigma B - A) <= c_k n. About one Gaussian
    /// pencil in a hundred misses the first.
    std::array<double, 5> conditions{1e2, 1e3, 1e3, 1e3, 1e6};
    double reach = 1e5;      ///< lambda comes from a further shift if |lambda / sigma| > c.
    double poor_size = 1e3;  ///< lambda is polished unasked unless 1 / c <= |lambda / sigma| <= c.
  } pencils;

  /// An entry counts as zero if |entry| <= tau * bound, where its bound adds up the sizes of its
  /// terms. The growth g of an elimination is the largest bound / |pivot|.
  struct Staircase {
    double noise = 16 * Range::epsilon;  ///< tau >= c.
    /// A dense line of B with k entries is noise if they are below tau k / 2 times the largest as
    /// given, and below c times that as equilibrated.
    double scaled_errors = 128;
    // With g = g_B g_K, and the largest |entry| / bound that was taken for zero as the rest, a step
    // raises tau to margin * max(rest * g, eps * min(g, exact_growth)), but not beyond
    // min(most_noise, least_drop / g_B).
    double margin = 64;
    double exact_growth = 1e3;
    double most_noise = 1e-9;
    double least_drop = 1e-4;
    int pivot_spread = 3;  ///< Pivots share a product if their exponents differ by at most c.
    double doubtful_growth = 1e12;  ///< If g > c or rest > 0, sigma B - A is tested for its rank.
  } staircase;

  struct Reduction {
    double most_error_growth = 8;  ///< Looking ahead may magnify rounding errors by c.
    double most_cancellation = 3;  ///< The two-sided update may shrink a row of A^H V by c.
    /// Looking ahead needs ||column|| >= c ||A||, or it underflows.
    double least_divisor = 0x1p-40;
    // So that balancing ends, a whole step needs new norms <= worthwhile_step * old norms, and a
    // fine one |log factor| >= least_fine_step. Fine steps begin after sweeps_of_a_chain sweeps.
    double worthwhile_step = 0.95;
    double least_fine_step = 0.02;
    Index sweeps_of_a_chain = 8;
  } reduction;

  /// A node b has the weight w, and its root is z = b + d. The correction is e = max(|d|, |w|).
  struct Secular {
    double wild = 1e13;       ///< A weight leaves no digit if |w| > max(c gap, u).
    int most_spreadings = 2;  ///< Nodes with such weights are moved apart up to c times.
    // Aberth's iteration takes up to most_steps. A root has converged if its equation holds to
    // `rounding` times its terms, or if |step| <= last_step min(|d|, gap) + eps |b| / 8.
    int most_steps = 60;
    double rounding = 8 * Range::epsilon;
    double last_step = 1e-5;
    double noise =
        1e-3;         ///< e is noise if e > c * the root's sensitivity when its node last moved.
    double tame = 4;  ///< Noise moves a root by no more than itself if |w| <= c gap.
    double most_sensitivity = 100;  ///< A noisy root needs sensitivity <= c |z|.
    double cancelled = 1e-12;       ///< The next node is 0 if |z| <= c |b|.
    int most_rounds = 12;
    double trace_units = 10;  ///< The roots must have |sum z - trace| <= c u.
  } secular;

  /// These count QR's steps since an eigenvalue last converged, which usually takes one to three.
  struct Stalls {
    Index sweeps_before_a_larger_window = 4;
    Index sweeps_between_exceptions = 6;
    Index most_sweeps = 600;
    Index steps_between_exceptions = 10;  ///< These two are for the double-shift algorithm.
    Index most_steps_per_row = 30;
  } stalls;
};

inline constexpr Tolerances tolerances{};

}  // namespace phsein::detail
