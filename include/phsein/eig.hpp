// Selected eigenvalues and eigenvectors of a general matrix, on one process. Needs no MPI.
#pragma once

#include <algorithm>

#include "phsein/eigenvectors.hpp"

namespace phsein {

/// Which eigenvalues get vectors. They are returned best first; `all` and `box` order like
/// `rightmost`, and `disc` like `nearest`. A conjugate pair stays whole, and is as good as its
/// better member.
struct Selection {
  enum class Kind {
    all,
    rightmost,
    leftmost,
    largest,
    smallest,
    nearest,
    highest,  ///< This and `lowest` go by the imaginary part.
    lowest,
    disc,  ///< This and `box` include their borders.
    box,
    indices
  };
  Kind kind = Kind::all;
  Index count = 0;     ///< Grows by one rather than split a conjugate pair; at most n are taken.
  Complex target = 0;  ///< For `nearest`, and the centre of a `disc`.
  double radius = 0;
  Complex lower_left = 0;  ///< This and the next are the corners of a `box`. They may be infinite.
  Complex upper_right = 0;
  std::span<const Index> indices = {};  ///< Into the spectrum. Each counts where it first appears.

  /// The columns to provide for the vectors of a matrix of order n.
  Index max_columns(Index n) const {
    if (kind == Kind::all || kind == Kind::disc || kind == Kind::box) return n;
    if (kind == Kind::indices) return std::min(2 * static_cast<Index>(indices.size()), n);
    return std::min(count, n - 1) + 1;
  }
};

/// Where the ranks keep H while they find the vectors. The reduction and the eigenvalues are
/// shared among the ranks on every path.
enum class Path {
  automatic,     ///< By size and number of ranks.
  replicated,    ///< Every rank holds all of H.
  block_rows,    ///< Each rank holds some consecutive rows.
  block_cyclic,  ///< H lies on a grid of ranks.
};

/// `estimates` judges the eigenvalues, and finds the bases of clusters. `polish` also runs unasked,
/// for the poor low modes of a stiff matrix, and for vectors that balancing has harmed.
enum class Phase {
  balance,
  hessenberg,
  eigenvalues,
  vectors,
  backtransform,
  residuals,
  estimates,
  polish,
  transform,  ///< For a pencil this comes first, and turns it into one matrix.
  schur,      ///< This and the next two belong to an invariant subspace.
  reorder,
  subspace,  ///< This orthonormalises its basis, and checks it.
  resolvent
};

/// The way to an invariant subspace.
enum class SchurRoute {
  automatic,  ///< The first of these two whose residual is as small as a Schur form's should be.
  vectors,    ///< The eigenvectors, orthonormalised. It fails where they are nearly dependent.
  qr,         ///< The full Schur form, reordered.
};

struct EigOptions {
  Options solver = {};
  bool balance = true;
  Path path = Path::automatic;
  /// A is upper Hessenberg already: it is neither balanced nor reduced, and nothing below its
  /// subdiagonal is read.
  bool hessenberg = false;
  /// Eigenvalues to select from instead of computing them, in any order. For a real matrix
  /// a complex one stands for its pair, whether or not the conjugate is listed too.
  std::span<const Complex> known_eigenvalues = {};
  /// Called on the calling thread as each phase begins. It must not communicate.
  std::function<void(Phase)> on_phase = {};
  /// Called on the calling thread with the share of the current phase that is done. If it throws,
  /// the call ends with ErrorKind::other when that phase does. It must not communicate.
  std::function<void(Phase, double)> on_progress = {};
  /// If false, only the eigenvalues are found and selected. The side and the views of the vectors
  /// are then ignored, and the report is empty.
  bool vectors = true;
  bool eigenspaces = true;  ///< As in EigenvectorOptions.
  /// Whether Newton's method takes each selected simple eigenvalue, and its vectors, to nearly
  /// every digit that the stored A determines. A pair that it cannot improve stays as it was.
  bool polish = false;
  /// Whether the left vectors are scaled so that Y^H X = I, as expansions in modes need. It needs
  /// Side::both and `eigenspaces`. Residuals still refer to vectors of length 1.
  bool dual = false;
  /// Takes the spectrum, and returns for each eigenvalue whether the selection may have it. It is
  /// called once, on rank 0 alone, and must not communicate.
  std::function<std::vector<bool>(std::span<const Complex>)> filter = {};
  SchurRoute schur_route = SchurRoute::automatic;  ///< For `schur` alone.
};

/// Complete and equal on every rank, apart from the times.
struct EigResult {
  std::vector<Complex> spectrum;  ///< All eigenvalues.
  /// The selected ones; of a pair, first the member with positive imaginary part.
  std::vector<Complex> values;
  /// An entry for each of `values`. Residuals are computed against A, and a vector has converged
  /// if its residual is at most 10 n eps ||A||_1. It is infinite where no vector was found.
  Report report;
  /// 1 / |y^H x| for each of `values` with Side::both (infinite if a vector failed), else empty.
  std::vector<double> condition_numbers;
  double norm = 0;                              ///< ||A||_1.
  Path path = Path::replicated;                 ///< The path taken.
  bool balanced = false;                        ///< Whether balancing has rescaled A.
  std::vector<std::pair<Phase, double>> times;  ///< Seconds for each phase that ran, in order.
  /// The absolute error of each of `values` with Side::both (infinite if a vector failed), else
  /// empty. It is an estimate and no bound: the true error is rarely more than a few times as
  /// large.
  std::vector<double> error_estimates = {};
  /// For each of `values`, whichever the side: whether its estimate exceeds 1e-6 of the largest
  /// modulus in the spectrum. It is empty without vectors.
  std::vector<bool> ill_conditioned = {};
  /// With the option `dual`, for each of `values`: whether its row of Y^H X was found to be that of
  /// the identity, within about 1e-6. A defective eigenvalue forbids that, and keeps unit vectors.
  std::vector<bool> dual = {};
  Index infinite = 0;    ///< The infinite eigenvalues of a pencil, which `spectrum` leaves out.
  double norm_of_b = 0;  ///< ||B||_1 for a pencil.
  /// Whether some vectors needed a second reduction, without rescaling. A Reduction keeps that one.
  bool second_reduction = false;
  /// It is `secular` if that served any diagonal block of H, and `automatic` if neither method ran.
  EigenvalueMethod eigenvalue_method = EigenvalueMethod::automatic;
};

/// Balances A, reduces it to Hessenberg form, computes its eigenvalues and the vectors of the
/// selected ones, and checks those against A. A is not written.
///
/// `right` and `left` need selection.max_columns(n) columns, of which the first values.size() are
/// written. As in DGEEV, a pair's two columns hold the real and imaginary part of the first
/// member's vector. Vectors have unit 2-norm, with the largest component real and positive.
PHSEIN_EXPORT EigResult eig(Side side, MatrixView<const double> a, const Selection& selection,
                            MatrixView<double> right, MatrixView<double> left,
                            const EigOptions& options = {});

/// The same for a complex matrix, which has no pairs: column j is the vector of value j. It is a
/// template only so that a call whose arguments fit both kinds still means the real one.
template <class = void>
PHSEIN_EXPORT EigResult eig(Side side, MatrixView<const Complex> a, const Selection& selection,
                            MatrixView<Complex> right, MatrixView<Complex> left,
                            const EigOptions& options = {});

/// The eigenvalues of an upper Hessenberg matrix, listed as by xHSEQR: each stands within its own
/// diagonal block, so its index is a valid position. H is not written, and nothing
/// below its subdiagonal is read.
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MatrixView<const double> h);
template <class = void>
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MatrixView<const Complex> h);

/// The same with options, of which `threads`, `progress`, `should_stop`, `sweep` and
/// `eigenvalue_method` apply.
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MatrixView<const double> h,
                                                          const Options& options);
template <class = void>
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MatrixView<const Complex> h,
                                                          const Options& options);

}  // namespace phsein
