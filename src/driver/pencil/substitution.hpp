// The triangular parts of a Split, applied to vectors that each have their own shift.
#pragma once

#include "driver/call.hpp"
#include "kernels/products.hpp"
#include "phsein/shifted.hpp"
#include "reduction/pencil/split.hpp"

namespace phsein::detail {

/// log2 max(1, |shift|). A solution is kept so much smaller, that its multiples stay in range.
inline Index room_for(Complex shift) { return std::max(exponent_of(largest_part(shift)), 0); }

/// Collective.
inline std::vector<Index> rooms_for(const Communicator& comm, std::span<const Complex> shifts) {
  return tabulate(comm, std::ssize(shifts), [&](Index l) { return room_for(shifts[l]); });
}

/// Each rank gets one panel of columns after another, and works on its own vectors. These stay in
/// range by their exponents. It holds the call's threads, and all its functions are collective.
template <class S>
class Substitution {
 public:
  Substitution(Call& call, const Split<S>& split, Op op, VectorBlock<S>& vectors);

  // These are the maps between the caller's basis and that of the Split.
  void map_right_hand_sides();
  void map_solutions();

  /// The part of solving op(A - shifts[l] B) x = b that lies between the solves with two
  /// neighbouring cores. An empty range stands for an end. The shifts refer to the Split.
  void solve_between(CoupledRange first, CoupledRange second, std::span<const Complex> shifts,
                     std::span<ShiftReport> reports);

 private:
  template <class Visit>
  void for_each_panel(Index begin, Index end, bool ascends, Visit visit);
  void subtract(InputView<S> block, Index top, CoupledRange panel);
  void subtract_lower(const OwnedMatrix<S>& multipliers, const SplitBlock& split, bool ascends);
  void solve_columns(Index begin, Index end, bool is_core, std::span<const Complex> shifts,
                     std::span<ShiftReport> reports);
  void couple(InputView<S> a, InputView<S> b, CoupledRange panel, std::span<const Complex> shifts);
  bool solve_triangle(InputView<S> a, InputView<S> b, Index first, Index l, Complex shift);
  void rescale(Index l, Index exponent);

  Call& call_;
  const Split<S>& split_;
  Op op_;
  VectorBlock<S>& x_;
  ThreadLease threads_;
  ProductTeam team_;
  std::vector<S> scratch_;
};

}  // namespace phsein::detail
