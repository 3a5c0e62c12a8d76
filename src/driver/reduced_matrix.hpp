// A reduced matrix, as a value that can be asked any number of questions.
#pragma once

#include "driver/eigenpairs.hpp"
#include "driver/shift_invert.hpp"
#include "driver/sweeps.hpp"
#include "reduction/balancing.hpp"
#include "reduction/hessenberg.hpp"

namespace phsein::detail {

/// The steps that lead to H.
struct Recipe {
  bool balances = true;
  bool reduces = true;   ///< If not, A is upper Hessenberg already.
  bool rescales = true;  ///< If not, balancing only permutes, and a pencil's shift is cautious.
};

/// 2^exponent D^-1 P^T A P D = Q H Q^H, where a pencil has its C for A. This is all that a kept
/// reduction has to store.
template <class S>
struct Similarity {
  Index exponent = 0;
  /// The solver goes by ||H||_inf, which can be much larger than the norms of A. So it is told to
  /// refine a vector whose residual is above this, which is large for the balanced A.
  double target_residual = 0;
  OwnedMatrix<S> matrix = {};  ///< H, with the reflectors below it, in its reduction_layout.
  Balancing balancing = {};
  HessenbergForm<S> form = {};
  std::optional<ShiftInvert<S>> pencil = {};
};

/// Collective. A must have at least one row.
template <class S>
Similarity<S> find_similarity(Call& call, const Operands<S>& operands, Recipe recipe);

/// Owns a Similarity and the spectrum. It does not refer to A. Every function that takes a Call is
/// collective, and the Call must have the ranks that made the Similarity.
template <class S>
class ReducedMatrix {
 public:
  explicit ReducedMatrix(Similarity<S> similarity) : parts_(std::move(similarity)) {}
  const Similarity<S>& similarity() const { return parts_; }

  // One of these three comes before any question.
  void find_spectrum(Call& call);
  /// Takes what `inner_spectrum` has given earlier. For a pencil a zero in it is left out.
  void take_inner_spectrum(const Communicator& comm, std::vector<Complex> values);
  /// Takes eigenvalues that were found in another way.
  void take_spectrum(const Communicator& comm, std::span<const Complex> values);
  /// Leaves these eigenvalues of a pencil out, with their conjugates.
  void declare_infinite(const Communicator& comm, std::span<const Index> indices);

  /// The finite eigenvalues, listed as by xHSEQR.
  std::span<const Complex> spectrum() const { return spectrum_; }
  /// All eigenvalues of the matrix that was reduced. It is empty unless they were computed here.
  std::span<const Complex> inner_spectrum() const { return inner_spectrum_; }
  bool has_own_spectrum() const { return !inner_spectrum_.empty(); }
  Index order() const { return parts_.matrix.rows(); }
  Index exponent() const { return parts_.exponent; }
  /// It is null for a single matrix.
  const ShiftInvert<S>* pencil() const { return parts_.pencil ? &*parts_.pencil : nullptr; }
  /// Whether the way to H is unitary, and so keeps residuals and angles.
  bool is_unitary() const { return !parts_.balancing.rescales() && !parts_.pencil; }
  /// n eps times a norm of H, as a distance beside this eigenvalue.
  double unit_at(Complex value) const {
    return distance_from_h(2 * parts_.target_residual, inner_value(value));
  }
  /// No gap beside this eigenvalue needs to count for more.
  double widest_gap_at(Complex value) const {
    return pencil() != nullptr ? std::abs(value - pencil()->shift())
                               : unit_at(value) / residual_unit(order(), 1);
  }

  /// Finds the vectors of these sides in H's basis, each by itself, and the rough errors. Only a
  /// search that is `watched` reports its progress.
  void iterate(Call& call, Eigenpairs<S>& pairs, Side sides, bool watched) const;
  /// If it `has_starts`, the first side has the images of the vectors. This replaces them by
  /// bases of their eigenspaces in H's basis, and sets the clusters. Where there is no such basis,
  /// the vectors are of no use afterwards.
  void find_eigenspaces(Call& call, Eigenpairs<S>& pairs, std::span<const Standing> standings,
                        bool has_starts) const;
  /// Moves the vectors of these sides to A's basis, and normalises them.
  void finish_vectors(Call& call, Eigenpairs<S>& pairs, Side sides) const;

  /// For the systems with op(A - shift B), where B is the identity for a single matrix.
  Sweeps<S> sweeps(Call& call, std::span<const Complex> shifts, const PackedVectors<S>& like,
                   Side side, bool watched = false) const;

  // The first moves right-hand sides of such systems to H's basis, and the second moves their
  // solutions back. To keep each vector in range they also scale it by a power of two, and add that
  // to its entry of `exponents` on the rank that holds it. That may be empty.
  void to_h(Call& call, Op op, const PackedVectors<S>& vectors,
            std::span<Index> exponents = {}) const;
  void from_h(Call& call, Op op, const PackedVectors<S>& vectors,
              std::span<Index> exponents = {}) const;

 private:
  // Inner values are those of the matrix that was reduced: of A itself, or of a pencil's C.
  Complex inner_value(Complex value) const {
    return pencil() != nullptr ? pencil()->inverted(value) : value;
  }
  std::vector<Complex> inner_values(const Communicator& comm, const Eigenpairs<S>& pairs) const;
  double distance_in_h(double distance, Complex inner) const;
  double distance_from_h(double distance, Complex inner) const;

  Similarity<S> parts_;
  std::vector<Complex> spectrum_;
  std::vector<Complex> inner_spectrum_;  ///< Each stands within its diagonal block of H.
  std::vector<Index> inner_positions_;   ///< That of each eigenvalue of `spectrum_`.
};

/// Collective. Another reduction, for what the first has failed at: without rescaling, and with a
/// cautious shift. It is empty if a pencil cannot do without the scaling of its columns.
template <class S>
std::optional<ReducedMatrix<S>> reduce_cautiously(Call& call, const Operands<S>& operands) {
  try {
    return ReducedMatrix<S>(find_similarity(call, operands, {.rescales = false}));
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::singular_pencil) throw;
    return std::nullopt;
  }
}

}  // namespace phsein::detail
