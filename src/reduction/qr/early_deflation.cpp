#include "reduction/qr/early_deflation.hpp"

#include <utility>

#include "base/tuning.hpp"
#include "kernels/factorizations.hpp"
#include "reduction/qr/criteria.hpp"
#include "reduction/qr/schur_blocks.hpp"
#include "reduction/qr/small_qr.hpp"

namespace phsein::detail {

template <class S>
EarlyDeflation<S>::EarlyDeflation(Index most_order)
    : storage_(PaddedSquare<S>::entries_for(most_order + 1), 3),
      most_entries_(PaddedSquare<S>::entries_for(most_order + 1)),
      band_(most_order),
      values_(most_order),
      work_(most_order + 1 + gehrd_work(most_order + 1)) {}

template <class S>
Index EarlyDeflation<S>::run(MatrixView<S> window, S& coupling) {
  const Index order = window.rows;
  PHSEIN_ASSERT(window.cols == order && order <= std::ssize(values_));
  t_ = PaddedSquare<S>::zero(storage_.data(), order);
  z_ = PaddedSquare<S>::zero(storage_.data() + most_entries_, order);
  copy_hessenberg(window, t_);
  ChaseWindow<S> schur{t_};
  band_.start_dense(schur, z_);
  unfinished_ = order;
  kept_ = deflate(schur, coupling);
  if (kept_ < order) restore_grading();
  read_eigenvalues(t_, unfinished_, values_);
  if (kept_ < order) restore_hessenberg_form(window, coupling);
  return order - kept_;
}

template <class S>
std::span<const Complex> EarlyDeflation<S>::shifts(Index wanted) {
  while (unfinished_ > 0 && kept_ - unfinished_ < wanted && finish_next({t_})) continue;
  return std::span(values_).subspan(unfinished_, kept_ - unfinished_);
}

/// Returns false if the QR algorithm has failed.
template <class S>
bool EarlyDeflation<S>::finish_next(const ChaseWindow<S>& window) {
  const Index end = std::exchange(unfinished_, split_off_last(window, unfinished_, values_));
  return unfinished_ < end;
}

/// Returns the order of what has not converged. Those that fail the test stay together at the
/// bottom, and each further candidate is moved down past them, since the test works only there.
template <class S>
Index EarlyDeflation<S>::deflate(ChaseWindow<S> schur, S coupling) {
  Index kept = t_.rows;
  Index failures = 0;
  for (Index untested = kept; untested > 0 && failures < tuning.qr.most_failures_in_a_row;) {
    schur.h.cols = kept;  // The columns of converged eigenvalues are of no more use.
    if (untested == unfinished_ && !finish_next(schur)) break;
    const Index size = block_size_above(t_, untested);
    untested -= size;
    if (untested + size < kept && !move_block(untested, kept - 1)) break;
    // A move can split a pair into two real eigenvalues, which are then tested together.
    const Index first = kept - size;
    if (first > 0 && t_(first, first - 1) != S{}) break;
    double modulus = sum_of_parts(t_(kept - 1, kept - 1));
    if (size == 2) {
      modulus =
          std::min(modulus, sum_of_parts(t_(first, first))) + imaginary_part_of_pair(t_, first);
    }
    if (modulus == 0) modulus = sum_of_parts(coupling);
    const double spike = sum_of_parts(coupling) *
                         std::max(sum_of_parts(z_(0, first)), sum_of_parts(z_(0, kept - 1)));
    const bool has_converged = spike <= std::max(negligible_entry, Range::epsilon * modulus);
    failures = has_converged ? 0 : failures + size;
    if (has_converged) kept = first;
  }
  return kept;
}

/// The search has put large eigenvalues below small ones. In a graded matrix the return to
/// Hessenberg form would then spoil the small ones, so this sorts those that differ much in size.
template <class S>
void EarlyDeflation<S>::restore_grading() {
  constexpr double much_larger = 4;
  const auto size_above = [&](Index end) {
    const double diagonal = sum_of_parts(t_(end - 1, end - 1));
    if (block_size_above(t_, end) == 1) return diagonal;
    return diagonal + imaginary_part_of_pair(t_, end - 2);
  };
  for (Index next = unfinished_; next < kept_;) {
    const Index size = next + 1 < kept_ ? block_size_at(t_, next) : 1;
    const double own = size_above(next + size);
    Index to = next;
    for (Index end = to; end > unfinished_ && size_above(end) < own;) {
      const bool is_much_smaller = much_larger * size_above(end) < own;
      end -= block_size_above(t_, end);
      if (is_much_smaller) to = end;
    }
    if (to < next && !move_block(next, to)) return;
    next += size;
  }
}

/// Returns false if two blocks were too close to be swapped safely.
template <class S>
bool EarlyDeflation<S>::move_block(Index from, Index to) {
  const BlasCall call;
  return trexc(t_, z_, from, to, work_.data());
}

/// With the spike as its first column, what is left is an ordinary Hessenberg reduction.
template <class S>
void EarlyDeflation<S>::restore_hessenberg_form(MatrixView<S> window, S& coupling) {
  const Index kept = kept_;
  const MatrixView<S> bordered =
      PaddedSquare<S>::zero(storage_.data() + 2 * most_entries_, kept + 1);
  for (Index i = 0; i < kept; ++i) bordered(i + 1, 0) = times(conjugate(z_(0, i)), coupling);
  copy_hessenberg(block_of(t_, 0, 0, kept, kept), block_of(bordered, 1, 1, kept, kept));
  if (kept > 1) {
    // Q leaves the first column alone, so Z may stand in for the columns after it.
    gehrd(bordered, {0, kept + 1}, work_.data(), std::span(work_).subspan(kept + 1),
          {z_.data - z_.ld, z_.rows, kept + 1, z_.ld});
  }
  coupling = bordered(1, 0);
  copy_hessenberg(block_of(bordered, 1, 1, kept, kept), window);
}

template class EarlyDeflation<double>;
template class EarlyDeflation<Complex>;

}  // namespace phsein::detail
