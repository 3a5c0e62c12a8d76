#include "driver/resolvent/shifted_solutions.hpp"

#include "base/sum_of_squares.hpp"
#include "distributed/share.hpp"
#include "driver/verify/verifier.hpp"
#include "iteration/shifted_systems.hpp"

namespace phsein::detail {
namespace {

/// The systems of one call, with one reduction. All functions are collective.
template <class S, class T>
class ShiftedSolutions {
 public:
  /// Solves them.
  ShiftedSolutions(Call& call, const ReducedProblem<S>& reduced,
                   const ShiftedSystemsOfRanks<T>& systems, Watch watch)
      : call_(call),
        reduced_(reduced),
        op_(systems.op),
        b_(systems.b),
        b_is_common_(systems.b_is_common),
        x_(call.comm, reduced.order(), std::ssize(systems.shifts), systems.share, width),
        reports_(call.comm.zeros<ShiftReport>(x_.count())) {
    shifts_ = tabulate(call.comm, x_.count(), [&](Index l) {
      reports_[l].exponent = excess_of(systems.shifts[l], reduced);
      return times_power_of_two(Complex(systems.shifts[l]), -reports_[l].exponent);
    });
    if (b_is_common_) {
      load_common_b();
    } else {
      for_each_own([&](Index l, VectorRef<double> x) { copy_vector(source(l), x, x_.rows()); });
      reduced.to_h(call, op_, x_);
    }
    reduced.solve(call, op_, shifts_, {&x_}, reports_, watch);
    reduced.from_h(call, op_, x_);
  }

  /// Iterative refinement, until all residuals against A are within a unit or the steps run out.
  /// Returns whether all meet the promise.
  bool refine(Verifier<S>& verifier) {
    const Index n = x_.rows();
    std::vector<double> units = call_.comm.zeros(x_.count());
    for (int step = 0;; ++step) {
      VectorBlock<S> r = verifier.residuals(Product::plain, x_, shifts_, side_of(op_));
      for_each_own([&](Index l, VectorRef<double> x) {
        const VectorRef<double> residual = r[l];
        assign(residual, n, [&](Index i) {
          return residual[i] - times_power_of_two(source(l)[i], x_.exponents[l] + r.exponents[l]);
        });
        const double unit = verifier.unit_for_shift(shifts_[l]) * two_norm(x, n);
        SumOfSquares squares;
        for (Index i = 0; i < n; ++i) squares.add(residual[i]);
        units[l] = squares.root() / std::max(unit, Range::least_normal);
        reports_[l].inaccurate = !(units[l] <= tolerances.acceptable_units);
      });
      const bool any_misses = std::ranges::any_of(units, [](double each) { return each > 1; });
      if (step == tolerances.refinements || !call_.comm.any(any_misses)) break;
      correct(r, units);
    }
    return !call_.comm.any(std::ranges::any_of(reports_, &ShiftReport::inaccurate));
  }

  /// Takes the other's solutions in place of those that are inaccurate here.
  void repair_from(const ShiftedSolutions& other) {
    for_each_own([&](Index l, VectorRef<double> x) {
      if (!reports_[l].inaccurate) return;
      copy_vector(other.x_[l], x, x_.rows());
      x_.exponents[l] = other.x_.exponents[l];
      reports_[l] = other.reports_[l];
    });
  }

  /// Writes this rank's solutions, and returns the reports of all ranks.
  std::vector<ShiftReport> finish(MatrixView<T> solutions) {
    for_each_own([&](Index l, VectorRef<double> x) {
      reports_[l].exponent = settle_scale(x, x_.rows(), reports_[l].exponent + x_.exponents[l]);
      copy_vector(x, vector_in(solutions.column(l - x_.share.first)), x_.rows());
    });
    publish_share(call_.comm, std::span(reports_), x_.share);
    return std::move(reports_);
  }

 private:
  /// The columns of S in a vector of T.
  static Index width(Index /*l*/) { return parts_of<T> / parts_of<S>; }

  VectorRef<const double> source(Index l) const {
    return vector_in(b_.column(b_is_common_ ? 0 : l - x_.share.first));
  }
  template <class Visit>
  void for_each_own(Visit visit) {
    x_.for_each_own(call_.threads_for(x_).count(), visit);
  }

  /// Rank 0 moves it to H's basis once, which saves a third of the work.
  void load_common_b() {
    const Communicator& comm = call_.comm;
    VectorBlock<S> b(comm, x_.rows(), 1, share_of_count(1, comm), width);
    b.for_each_own(
        1, [&](Index /*l*/, VectorRef<double> own) { copy_vector(source(0), own, x_.rows()); });
    reduced_.to_h(call_, op_, b);
    b = on_every_rank(comm, std::move(b));
    std::ranges::fill(x_.exponents, b.exponents[0]);
    for_each_own([&](Index /*l*/, VectorRef<double> x) { copy_vector(b[0], x, x_.rows()); });
  }

  /// Subtracts the solutions for these residuals, where those are too large.
  void correct(VectorBlock<S>& r, std::span<const double> units) {
    const Index n = x_.rows();
    reduced_.to_h(call_, op_, r);
    reduced_.solve(call_, op_, shifts_, {&r});
    reduced_.from_h(call_, op_, r);
    for_each_own([&](Index l, VectorRef<double> x) {
      const double weight = times_power_of_two(1.0, -r.exponents[l]);
      if (units[l] <= 1 || weight > Range::growth_limit) return;
      const VectorRef<const double> change = r[l];
      assign(x, n, [&](Index i) { return x[i] - weight * change[i]; });
      x_.exponents[l] += bring_to_unit_size(x, n);
    });
  }

  Call& call_;
  const ReducedProblem<S>& reduced_;
  Op op_;
  MatrixView<const T> b_;
  bool b_is_common_;
  VectorBlock<S> x_;
  std::vector<ShiftReport> reports_;  ///< Until the end, an exponent says how far its shift fell.
  std::vector<Complex> shifts_;
};

}  // namespace

template <class S, class T>
std::vector<ShiftReport> solve_and_check(Call& call, const Operands<S>& operands,
                                         const ReducedProblem<S>& reduced,
                                         const ShiftedSystemsOfRanks<T>& systems, MatrixView<T> x,
                                         Watch watch) {
  ShiftedSolutions<S, T> solutions(call, reduced, systems, watch);
  Verifier<S> verifier(call, operands);
  // A unitary way is backward stable for A itself.
  const bool is_accurate = reduced.is_unitary() || solutions.refine(verifier);
  if (const auto second = is_accurate ? nullptr : reduced.second_reduction(call, operands)) {
    ShiftedSolutions<S, T> again(call, *second, systems, watch);
    again.refine(verifier);
    solutions.repair_from(again);
  }
  return solutions.finish(x);
}

template decltype(solve_and_check<double, double>) solve_and_check<double, double>;
template decltype(solve_and_check<double, Complex>) solve_and_check<double, Complex>;
template decltype(solve_and_check<Complex, Complex>) solve_and_check<Complex, Complex>;

}  // namespace phsein::detail
