#include "driver/resolvent/norms.hpp"

#include "driver/resolvent/dealt_points.hpp"
#include "driver/resolvent/refined_resolvent.hpp"
#include "driver/resolvent/room.hpp"
#include "driver/resolvent/swept_resolvent.hpp"

namespace phsein::detail {
namespace {

/// The norms of one call. All public functions are collective.
template <class S>
class NormSearch {
 public:
  NormSearch(Call& call, const Operands<S>& operands, const UnitaryForm<S>& form,
             std::span<const Complex> points, bool with_vectors)
      : call_(call),
        operands_(operands),
        form_(form),
        points_(points),
        dealt_(call.comm, points, !is_complex<S>) {
    const Communicator& comm = call.comm;
    solution_.points = comm.zeros<ResolventNorm>(std::ssize(points));
    for (OwnedMatrix<Complex>* vectors : {&solution_.forcing, &solution_.response}) {
      if (!with_vectors) break;
      *vectors = {comm, order(), std::ssize(points), BlockColumns{dealt_.share.count},
                  "the vectors"};
    }
    comm.agree([&] {
      for (Index k = 0; k < dealt_.share.count; ++k) {
        if (dealt_.firsts[index_of(k)] != index_of(k)) continue;
        own_.push_back({has_zero_b(operands) ? 0 : points[index_of(k)],
                        column(solution_.forcing, k), column(solution_.response, k)});
      }
    });
  }

  void iterate_on_form(Progress& progress) {
    const std::vector<NormAtPoint*> all = points_in_doubt();
    const Index at_once =
        systems_at_once<S>(call_, order(), lanczos_bytes(order()), std::ssize(all));
    {
      SweptResolvent<S> resolvent(call_, operands_, form_, at_once);
      find_norms(call_.comm, resolvent, order(), all, at_once, progress);
    }
    if (solution_.forcing.rows() == 0) return;
    for (Index first = 0; call_.comm.any(first < std::ssize(own_)); first += at_once) {
      const std::span rest = std::span(own_).subspan(std::min(first, std::ssize(own_)));
      undo_reduction(rest.first(std::min(at_once, std::ssize(rest))));
    }
  }

  void iterate_with_refinement(const ReducedProblem<S>& reduced, Progress& progress) {
    const std::vector<NormAtPoint*> doubtful = points_in_doubt();
    if (!call_.comm.any(!doubtful.empty())) return;
    const Index bytes =
        lanczos_bytes(order()) + RefinedResolvent<S>::vectors * order() * Index{sizeof(Complex)};
    const Index at_once = systems_at_once<S>(call_, order(), bytes, std::ssize(doubtful));
    RefinedResolvent<S> resolvent(call_, operands_, reduced, form_.roots);
    find_norms(call_.comm, resolvent, order(), doubtful, at_once, progress);
  }

  NormSolution finish() {
    auto found = own_.begin();
    for (Index k = 0; k < dealt_.share.count; ++k) {
      const Index l = index_of(k);
      const bool is_first = dealt_.firsts[l] == l;
      if (is_first && k > 0) ++found;
      const Complex computed = points_[dealt_.firsts[l]];
      const bool is_conjugate = (points_[l].imag() < 0) != (computed.imag() < 0);
      solution_.points[l] =
          report_of(*found, points_[l] - (is_conjugate ? std::conj(computed) : computed));
      if (!is_first) solution_.points[l].solves = 0;
      if (found->forcing == nullptr) continue;
      if (is_first) unweigh(*found);
      for (Index i = 0; i < order() && !is_first; ++i) {
        const auto copy = [&](const Complex* x) { return is_conjugate ? std::conj(x[i]) : x[i]; };
        column(solution_.forcing, k)[i] = copy(found->forcing);
        column(solution_.response, k)[i] = copy(found->response);
      }
    }
    call_.comm.merge(std::as_writable_bytes(std::span(solution_.points)));
    for (OwnedMatrix<Complex>* vectors : {&solution_.forcing, &solution_.response}) {
      if (vectors->rows() == 0) break;
      const auto rows = tabulate(call_.comm, order(), [](Index i) { return i; });
      call_.comm.agree(
          [&] { vectors->distribution = vectors->distribution.renumbered(rows, dealt_.order); });
    }
    return std::move(solution_);
  }

 private:
  Index order() const { return operands_.a.rows(); }
  /// Of this rank's point k among the caller's.
  Index index_of(Index k) const { return dealt_.order[dealt_.share.first + k]; }
  static Complex* column(const OwnedMatrix<Complex>& vectors, Index k) {
    return vectors.rows() > 0 ? vectors.data + k * vectors.ld : nullptr;
  }

  std::vector<NormAtPoint*> points_in_doubt() {
    std::vector<NormAtPoint*> doubtful;
    call_.comm.agree([&] {
      for (NormAtPoint& point : own_) {
        if (point.error > tolerances.resolvent.accuracy) doubtful.push_back(&point);
      }
    });
    return doubtful;
  }

  /// Moves the vectors from H's basis to K's.
  void undo_reduction(std::span<const NormAtPoint> points) {
    auto block = VectorBlock<S>::complex(call_.comm, order(), std::ssize(points));
    for (Complex* NormAtPoint::*side : {&NormAtPoint::forcing, &NormAtPoint::response}) {
      const auto own = [&](Index l) { return vector_in(points[l - block.share.first].*side); };
      block.for_each_own(1, [&](Index l, VectorRef<double> x) { copy_vector(own(l), x, order()); });
      std::ranges::fill(block.exponents, 0);
      form_.reduced->from_h(call_, Op::plain, block);
      block.for_each_own(1, [&](Index l, VectorRef<double> x) {
        scale_by_power_of_two(x, order(), -block.exponents[l]);
        copy_vector(x, own(l), order());
      });
    }
  }

  /// Moves them on to A's basis, and makes the largest entry of the forcing real and positive.
  void unweigh(const NormAtPoint& point) const {
    for (Complex* x : {point.forcing, point.response})
      assign(vector_in(x), order(), [&](Index i) { return x[i] / form_.roots[i]; });
    Complex& largest = *std::ranges::max_element(std::span(point.forcing, order()), {},
                                                 [](Complex x) { return std::abs(x); });
    if (largest == 0.0) return;
    const Complex turn = std::conj(largest) / std::abs(largest);
    for (Complex* x : {point.forcing, point.response}) scale(vector_in(x), order(), turn);
    largest.imag(0);
  }

  /// For a point at this distance from the one computed, which changes R by distance R^2.
  ResolventNorm report_of(const NormAtPoint& found, Complex distance) const {
    const double log2_norm = log2_of(found.size, found.exponent);
    const double norm = times_power_of_two(found.size, found.exponent);
    const double accuracy = tolerances.resolvent.accuracy;
    return {.norm = std::min(norm, Range::Limits::max()),
            .singular =
                found.is_singular || log2_norm + log2_of_unit(found.point) + std::log2(order()) > 0,
            .inaccurate = found.error > accuracy || !is_finite(norm) ||
                          log2_norm + log2_of(std::abs(distance)) > std::log2(accuracy),
            .refined = found.is_refined,
            .solves = found.solves};
  }

  /// eps ||K||_1, or for a pencil eps (||A||_1 / ||B||_1 + |z|).
  double log2_of_unit(Complex point) const {
    if (has_zero_b(operands_)) return 0;
    if (!operands_.is_pencil) return log2_of(Range::epsilon) + form_.log2_norm;
    return log2_of(Range::epsilon) + log2_of_sum(log2_of(operands_.a_norm() / operands_.b_norm(),
                                                         -operands_.value_exponent()),
                                                 log2_of(largest_part(point)));
  }

  Call& call_;
  const Operands<S>& operands_;
  const UnitaryForm<S>& form_;
  std::span<const Complex> points_;
  DealtPoints dealt_;
  std::vector<NormAtPoint> own_;  ///< The first of each of this rank's sets.
  NormSolution solution_;
};

}  // namespace

template <class S>
NormSolution find_resolvent_norms(Call& call, const Operands<S>& operands,
                                  const ReducedProblem<S>& reduced, const UnitaryForm<S>& form,
                                  std::span<const Complex> points, bool with_vectors) {
  call.clock.begin(Phase::resolvent);
  std::function<void(double)> callback;
  call.comm.agree([&] { callback = call.clock.joined_with(call.options.solver.progress); });
  Progress progress(callback);
  NormSearch<S> search(call, operands, form, points, with_vectors);
  progress.enter({0, 0.9});
  if (form.reduced) search.iterate_on_form(progress);
  progress.enter({0.9, 1});
  search.iterate_with_refinement(reduced, progress);
  call.comm.agree([&] { progress.finish(); });
  return search.finish();
}

template decltype(find_resolvent_norms<double>) find_resolvent_norms<double>;
template decltype(find_resolvent_norms<Complex>) find_resolvent_norms<Complex>;

}  // namespace phsein::detail
