// Eigenvectors of a real or complex upper Hessenberg matrix, on one process. Needs no MPI.
#pragma once

#include <span>
#include <vector>

#include "phsein/types.hpp"

namespace phsein {

/// A right vector satisfies H x = lambda x, a left one y^H H = lambda y^H.
enum class Side { right, left, both };

enum class Normalization {
  two_norm,           ///< Unit 2-norm; the component of largest modulus is real and positive.
  largest_component,  ///< The same phase, scaled as by DHSEIN: the largest |re| + |im| is 1.
};

struct EigenvectorOptions {
  Options solver = {};
  /// For each eigenvalue, a row of the diagonal block of H that it belongs to: its index in the
  /// output of DHSEQR. Saves work where H has zero subdiagonal entries. Empty if unknown.
  std::span<const Index> positions = {};
  bool user_starts = false;  ///< On entry the output columns hold the start vectors.
  Normalization normalization = Normalization::two_norm;
  /// If positive, vectors with a larger residual are refined even if they are acceptable.
  double target_residual = 0;
  /// Whether a cluster with a full eigenspace gets an orthonormal basis of it. That takes up to
  /// 4 n numbers for each of its vectors, beyond the workspace limit.
  bool eigenspaces = true;
  /// All eigenvalues of H, with both members of each pair. They show close neighbours, and
  /// members of a cluster that are not selected. If it is empty, only the selected ones count.
  std::span<const Complex> spectrum = {};
  /// Whether every vector gets a second solve, which doubles the time. On a stiff or graded matrix
  /// that makes the vectors as accurate as those of xGEEV, and not just their residuals small.
  bool second_solve = false;
};

/// Eigenvalues that cannot be told apart, since their errors are as large as their distances. With
/// H alone an error is taken to be at most n eps ||H||. `first` and `size` count the selected ones.
struct Cluster {
  Index first = -1;  ///< The index of its first eigenvalue, or -1 if this one is alone.
  Index size = 1;    ///< A pair that lies this close to the real axis counts twice.
  /// No basis of eigenvectors was found for it, and its vectors are nearly dependent. Otherwise the
  /// right vectors are orthonormal, and y_i^H x_j = 0 for i != j. Left vectors alone are
  /// orthonormal.
  bool defective = false;
  /// An eigenvalue outside it is within 1000 times its error, so its vectors are poorly determined.
  bool has_close_neighbour = false;
  /// The selection has left out a member, so the vectors span an arbitrary part of the eigenspace,
  /// and X Y^H is not its spectral projector. This also sets `has_close_neighbour`.
  bool is_cut = false;
};

/// The step that gave a vector. docs/algorithm.md describes them.
enum class Route {
  none,
  inverse_iteration,
  complement,  ///< This and the next three give the basis of a cluster.
  diagonal_blocks,
  orthonormalization,
  subspace_iteration,
  newton,
  biorthogonalization  ///< Of a left vector against the right ones of near neighbours.
};

struct VectorReport {
  bool converged = false;  ///< If not, the vector is returned as zero.
  int solves = 0;          ///< Usually 1. A second solve, refinement and clusters change it.
  double residual = 0;     ///< ||H x - lambda x||_2 / ||x||_2, up to rounding errors.
  Route route = Route::none;
};

/// One entry for each eigenvalue; a side that was not asked for is empty.
struct Report {
  std::vector<VectorReport> right;
  std::vector<VectorReport> left;
  std::vector<Cluster> clusters = {};

  bool all_converged() const {
    for (const auto* side : {&right, &left}) {
      for (const VectorReport& vector : *side) {
        if (!vector.converged) return false;
      }
    }
    return true;
  }
};

/// Computes one vector for each eigenvalue, on each side asked for, by inverse iteration.
///
/// The vectors fill the first column_count(eigenvalues) columns of `right` and `left`, in order; a
/// complex one is its real part followed by its imaginary part. Pass one member of a conjugate
/// pair: the other's vector is the conjugate. The view of a side not asked for is ignored.
/// H is never written, and nothing below its subdiagonal is read.
/// Throws Error, before writing anything, on bad input or lack of memory.
PHSEIN_EXPORT Report eigenvectors(Side side, MatrixView<const double> h,
                                  std::span<const Complex> eigenvalues, MatrixView<double> right,
                                  MatrixView<double> left, const EigenvectorOptions& options = {});

/// The same for a complex H, whose subdiagonal may be complex too. Column l of `right` and `left`
/// is the vector of eigenvalue l. It is a template only so that a call whose arguments fit both
/// kinds, such as `{}`, still means the real one.
template <class = void>
PHSEIN_EXPORT Report eigenvectors(Side side, MatrixView<const Complex> h,
                                  std::span<const Complex> eigenvalues, MatrixView<Complex> right,
                                  MatrixView<Complex> left, const EigenvectorOptions& options = {});

}  // namespace phsein
