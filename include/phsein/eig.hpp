// Selected eigenvalues and eigenvectors of a general matrix, on one process. Needs no MPI.
#pragma once

#include <algorithm>

#include "phsein/eigenvectors.hpp"

namespace phsein {

/// Which eigenvalues get vectors. They are returned best first; `all` orders like `rightmost`.
struct Selection {
  enum class Kind { all, rightmost, leftmost, largest, smallest, nearest };
  Kind kind = Kind::all;
  Index count = 0;     ///< Grows by one rather than split a conjugate pair; at most n are taken.
  Complex target = 0;  ///< For `nearest`. A pair is as near as its nearer member.

  /// The columns to provide for the vectors of a matrix of order n.
  Index max_columns(Index n) const { return kind == Kind::all ? n : std::min(count, n - 1) + 1; }
};

/// Where the matrix is kept while the driver works on it.
enum class Path {
  automatic,     ///< By size and number of ranks.
  replicated,    ///< LAPACK reduces it, and every rank holds all of H.
  block_rows,    ///< ScaLAPACK reduces it, and H is streamed from block rows.
  block_cyclic,  ///< ScaLAPACK reduces it, and H is streamed from where it lies.
};

enum class Phase { balance, hessenberg, eigenvalues, vectors, backtransform, residuals };

struct EigOptions {
  Options solver = {};
  bool balance = true;
  Path path = Path::automatic;
  /// A is upper Hessenberg already: it is neither balanced nor reduced, and nothing below its
  /// subdiagonal is read.
  bool hessenberg = false;
  /// Eigenvalues to select from instead of computing them, in any order. A complex one
  /// stands for its pair, whether or not the conjugate is listed too.
  std::span<const Complex> known_eigenvalues = {};
  /// Called on the calling thread as each phase begins. It must not communicate.
  std::function<void(Phase)> on_phase = {};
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
  bool balanced = false;                        ///< Whether the results come from a rescaled A.
  std::vector<std::pair<Phase, double>> times;  ///< Seconds for each phase that ran, in order.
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

/// The eigenvalues of an upper Hessenberg matrix, in DHSEQR's order. H is not written, and nothing
/// below its subdiagonal is read.
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MatrixView<const double> h);

}  // namespace phsein
