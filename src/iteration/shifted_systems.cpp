#include "iteration/shifted_systems.hpp"

#include "base/checks.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

Index settle_scale(VectorRef<double> x, Index n, Index exponent) {
  const double largest = largest_part(x, n);
  if (largest == 0) return 0;
  const Index size = exponent_of(largest);
  const Index change = std::abs(size - exponent) <= Range::roomy_exponent ? -exponent : -size;
  scale_by_power_of_two(x, n, change);
  return exponent + change;
}

template <class T>
void check_shift_arguments(Op op, std::span<const T> shifts, const Options& options) {
  require(op == Op::plain || op == Op::adjoint, "the operation is unknown");
  check_options(options);
  check_finite(shifts, "the shifts");
}

Index right_hand_side_count(Index b_cols, Index shift_count, const char* advice) {
  if (b_cols != shift_count && b_cols != 1)
    reject(std::string("b must have one column, or one for each shift") + advice);
  return std::min(b_cols, shift_count);
}

template <class T>
ShiftedSystems<T>::ShiftedSystems(Sweeper& sweeper, Op op, std::span<const T> shifts)
    : sweeper_(sweeper), op_(op), common_b_(sweeper.summary().n) {
  if (common_b_.empty()) return;
  systems_.resize(shifts.size());
  for (System& system : systems_) {
    system.shift = shifts[all_.size()];
    system.is_complex = is_complex<T>;
    system.end = sweeper.summary().n;
    all_.push_back(&system);
  }
}

template <class T>
void ShiftedSystems<T>::reduce(Factors factors) {
  sweeper_.solve(op_, all_, {0, 1}, Pass::reduce, factors);
}

template <class T>
void ShiftedSystems<T>::solve(MatrixView<const T> b, MatrixView<T> x,
                              std::span<ShiftReport> reports, Factors factors) {
  const Index n = sweeper_.summary().n;
  const bool is_common = b.cols == 1 && !systems_.empty();
  if (is_common) std::copy_n(b.data, n, common_b_.data());
  for (Index l = 0; l < std::ssize(systems_); ++l) {
    systems_[l].b = vector_in<const T>(is_common ? common_b_.data() : b.column(l));
    systems_[l].x = vector_in(x.column(l));
  }
  sweeper_.solve(op_, all_, {0, 1}, factors.words != nullptr ? Pass::solve : Pass::fused, factors);
  parallel_for(std::ssize(systems_), sweeper_.threads(), [&](Index l) {
    const Stopwatch stopwatch(sweeper_.profile(), &Profile::vectors);
    reports[l] = {settle_scale(systems_[l].x, n, systems_[l].exponent), systems_[l].singular};
  });
}

template void check_shift_arguments(Op, std::span<const double>, const Options&);
template void check_shift_arguments(Op, std::span<const Complex>, const Options&);
template class ShiftedSystems<double>;
template class ShiftedSystems<Complex>;

}  // namespace phsein::detail
