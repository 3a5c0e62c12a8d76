// Shifted systems with a general matrix, solved through its reduction.
#include "base/sum_of_squares.hpp"
#include "distributed/dealt_columns.hpp"
#include "distributed/solvers.hpp"
#include "driver/eigenproblem.hpp"
#include "driver/verify/verifier.hpp"
#include "iteration/shifted_systems.hpp"

namespace phsein::detail {

/// The systems of one call, with one reduction. All functions are collective.
template <class S, class T>
class Resolvent {
 public:
  /// Solves them. `b` has this rank's right-hand sides, or one for all.
  Resolvent(Call& call, const ReducedProblem<S>& reduced, Op op, std::span<const T> shifts,
            const Share& share, MatrixView<const T> b, bool b_is_common)
      : call_(call),
        reduced_(reduced),
        op_(op),
        b_(b),
        b_is_common_(b_is_common),
        x_(call.comm, reduced.order(), std::ssize(shifts), share, width),
        reports_(call.comm.zeros<ShiftReport>(x_.count())) {
    // A shift that would overflow on H's scale dwarfs H even if it is lowered, and x then only
    // grows by that factor.
    shifts_ = tabulate(call.comm, x_.count(), [&](Index l) {
      if (!reduced.is_pencil()) {
        const Index size =
            exponent_of(largest_part(shifts[l])) + reduced.whole()->similarity().exponent;
        reports_[l].exponent = std::max<Index>(size - exponent_of(Range::summable / 4), 0);
      }
      return times_power_of_two(Complex(shifts[l]), -reports_[l].exponent);
    });
    if (b_is_common) {
      load_common_b();
    } else {
      for_each_own([&](Index l, VectorRef<double> x) { copy_vector(source(l), x, x_.rows()); });
      reduced.to_h(call, op, x_);
    }
    reduced.solve(call, op, shifts_, {&x_}, reports_, Watch::progress);
    reduced.from_h(call, op, x_);
  }

  /// Iterative refinement, until all residuals against A are within a unit or the steps run out.
  /// Returns whether all meet the promise.
  bool refine(Verifier<S>& verifier) {
    const Index n = x_.rows();
    std::vector<double> units = call_.comm.zeros(x_.count());
    for (int step = 0;; ++step) {
      VectorBlock<S> r = verifier.residuals(Product::plain, x_, shifts_,
                                            op_ == Op::plain ? Side::right : Side::left);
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
  void repair_from(const Resolvent& other) {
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
    comm.broadcast(std::span(b.exponents), 0);
    std::ranges::fill(x_.exponents, b.exponents[0]);
    const OwnedMatrix<S> whole(comm, b.matrix, Replicated{});
    for_each_own([&](Index /*l*/, VectorRef<double> x) {
      copy_vector(b.within(whole.local(), {}, 0), x, x_.rows());
    });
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
      const Index exponent = -exponent_of(largest_part(x, n));
      scale_by_power_of_two(x, n, exponent);
      x_.exponents[l] += exponent;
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

template <class S>
template <class T>
std::vector<ShiftReport> Eigenproblem<S>::solve_shifted(const Communicator& comm, Op op,
                                                        std::span<const T> shifts,
                                                        const DistributedView<const T>& b,
                                                        const DistributedView<T>& x,
                                                        const Options& options) const {
  EigOptions of_call;
  const Index count = std::ssize(shifts);
  Index b_columns = 0;
  const bool is_b_zero = operands_.is_pencil && operands_.b_size.unit_norms.one == 0;
  comm.agree([&] {
    check_shift_arguments(op, shifts, options);
    for (const T shift : shifts) {
      require(!operands_.is_pencil || is_b_zero || shift == T{} ||
                  exponent_of(largest_part(shift)) + operands_.value_exponent() <
                      Range::growth_exponent,
              "a shift is more than 1e120 times as large as ||A|| / ||B||");
    }
    of_call.solver = options;
    b_columns = right_hand_side_count(b.cols, count);
  });
  comm.require_same(Fingerprint().add_all(shifts), "the shifts");
  comm.require_same(fingerprint_of(options).add(op), "the operation and the options");
  const Share share = share_of_count(count, comm);
  const bool b_is_common = b_columns != count;
  DealtColumns<const T> sources(comm, b, order(), b_columns,
                                b_is_common ? std::nullopt : std::optional(share), "b");
  DealtColumns<T> solutions(comm, x, order(), count, share, "x");
  sources.fetch();
  comm.agree([&] { check_finite(sources.local(), sources.local().cols, "b"); });
  if (!reduced_ || count == 0) return comm.zeros<ShiftReport>(count);

  const std::vector<T> zeros = comm.zeros<T>(is_b_zero ? count : 0);
  if (is_b_zero) shifts = zeros;
  Call call(comm, of_call);
  Resolvent<S, T> resolvent(call, *reduced_, op, shifts, share, sources.local(), b_is_common);
  Verifier<S> verifier(call, operands_);
  // A unitary way is backward stable for A itself.
  const bool is_accurate = reduced_->is_unitary() || resolvent.refine(verifier);
  if (const auto second = is_accurate ? nullptr : reduced_->second_reduction(call, operands_)) {
    Resolvent<S, T> again(call, *second, op, shifts, share, sources.local(), b_is_common);
    again.refine(verifier);
    resolvent.repair_from(again);
  }
  std::vector<ShiftReport> reports = resolvent.finish(solutions.local());
  solutions.deliver();
  return reports;
}

template std::vector<ShiftReport> Eigenproblem<double>::solve_shifted(
    const Communicator&, Op, std::span<const double>, const DistributedView<const double>&,
    const DistributedView<double>&, const Options&) const;
template std::vector<ShiftReport> Eigenproblem<double>::solve_shifted(
    const Communicator&, Op, std::span<const Complex>, const DistributedView<const Complex>&,
    const DistributedView<Complex>&, const Options&) const;
template std::vector<ShiftReport> Eigenproblem<Complex>::solve_shifted(
    const Communicator&, Op, std::span<const Complex>, const DistributedView<const Complex>&,
    const DistributedView<Complex>&, const Options&) const;

}  // namespace phsein::detail
