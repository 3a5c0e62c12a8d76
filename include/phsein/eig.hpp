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

/// Where the ranks keep H while they find the vectors. The reduction and the QR algorithm are
/// shared among the ranks on every path.
enum class Path {
  automatic,     ///< By size and number of ranks.
  replicated,    ///< Every rank holds all of H.
  block_rows,    ///< Each rank holds some consecutive rows.
  block_cyclic,  ///< H lies on a grid of ranks.
};

enum class Phase { balance, hessenberg, eigenvalues, vectors, backtransform, residuals };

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

}  // namespace phsein
