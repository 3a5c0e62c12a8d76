// A single matrix, or one core of a pencil, with a reduction for each shift that it needs.
#pragma once

#include "driver/reduced/reduced_matrix.hpp"

namespace phsein::detail {

/// Every function that takes a Call or a Communicator is collective. Vectors have all rows of the
/// problem, of which only those of the core are touched, apart from a common scaling.
template <class S>
class ReducedCore {
 public:
  struct Source {
    Index reduction = 0;
    Index position = 0;  ///< In the spectrum of that.
  };

  /// It has no reduction yet. The operands must live until it has its spectrum.
  ReducedCore(CoupledRange range, Operands<S> operands)
      : range_(range), operands_(std::move(operands)) {}

  CoupledRange range() const { return range_; }
  const Operands<S>& operands() const { return operands_; }
  std::span<const ReducedMatrix<S>> reductions() const { return reductions_; }
  ReducedMatrix<S>& last_reduction() { return reductions_.back(); }
  const ReducedMatrix<S>& reduction_for(Complex point) const {
    return reductions_[index_for(point)];
  }

  void add_reduction(const Communicator& comm, Similarity<S> similarity);
  /// It takes further shifts if the first leaves large eigenvalues inaccurate.
  void find_spectra(Call& call, Recipe recipe);
  /// Gives each reduction its range of sizes, and lists the eigenvalues that come from there.
  std::vector<Source> share_spectrum(const Communicator& comm);

  /// For each point, whether it lies in the pseudospectrum of its reduction.
  std::vector<char> in_pseudospectrum(Call& call, std::span<const Complex> points) const;
  // In these two, `rooms` has the room_for each vector's shift.
  /// Finds the rows of each eigenvector that has a source.
  void iterate(Call& call, Eigenpairs<S>& pairs, Side sides,
               std::span<const std::optional<Source>> sources, std::span<const Index> rooms,
               Watch watch) const;
  /// Solves with op(A - shifts[l] B) in the rows of each vector that has no entry in `solved`.
  void solve(Call& call, Op op, std::span<const Complex> shifts, VectorBlock<S>& vectors,
             std::span<const std::optional<Source>> solved, std::span<const Index> rooms,
             std::span<ShiftReport> reports, Watch watch) const;

 private:
  Index index_for(Complex point) const;

  CoupledRange range_;
  Operands<S> operands_;
  std::vector<ReducedMatrix<S>> reductions_;  ///< By ascending shift.
  std::vector<double> handovers_;             ///< The size at which each leaves off.
};

}  // namespace phsein::detail
