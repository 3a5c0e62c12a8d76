#include "driver/resolvent.hpp"

#include "base/sum_of_squares.hpp"
#include "distributed/dealt_columns.hpp"
#include "distributed/solvers.hpp"
#include "driver/original.hpp"
#include "iteration/shifted_systems.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

/// One rank's share of the systems. Each solution x stands for its right-hand side times
/// 2^exponent. They are kept as Eigenpairs, so that the steps for eigenvectors serve them too.
/// The values of those only say whether a vector is complex.
template <class S, class T>
class Resolvent {
 public:
  /// `b` has this rank's right-hand sides, or one for all.
  Resolvent(Call& call, const ReducedMatrix<S>& reduced, Op op, std::span<const T> shifts,
            const Share& share, MatrixView<const T> b, bool b_is_common)
      : call_(call),
        reduced_(reduced),
        op_(op),
        side_(op == Op::plain ? Side::right : Side::left),
        b_(b),
        b_is_common_(b_is_common),
        systems_{reduced.order(), side_},
        shifts_(call.comm.zeros<Complex>(std::ssize(shifts))),
        exponents_(call.comm.zeros<Index>(std::ssize(shifts))),
        reports_(call.comm.zeros<ShiftReport>(std::ssize(shifts))) {
    systems_.values = call.comm.zeros<Complex>(std::ssize(shifts));
    std::ranges::fill(systems_.values, Complex(0, is_complex<T> ? 1 : 0));
    // A shift that would overflow on H's scale dwarfs H even if it is lowered, and x then only
    // grows by that factor.
    for (Index l = 0; l < systems_.count(); ++l) {
      const Index size = exponent_of(largest_part(shifts[l])) + reduced.exponent();
      if (reduced.pencil() == nullptr)
        reports_[l].exponent = std::max<Index>(size - exponent_of(Range::summable / 4), 0);
      shifts_[l] = times_power_of_two(Complex(shifts[l]), -reports_[l].exponent);
    }
    systems_.share = {share.first, share.count, width * share.first, width * share.count};
    systems_.vectors[side_] = systems_.room_for_vectors(call.comm);
  }

  void solve() {
    const PackedVectors<S> x = systems_.of(side_);
    if (b_is_common_) {
      load_common_b();
    } else {
      for_each_own([&](Index l, VectorRef<double> own) { copy(source(l), own); });
      reduced_.to_h(call_, op_, x, exponents_);
    }
    {
      Sweeps<S> h = reduced_.sweeps(call_, shifts_, x, side_, true);
      h.solve(op_, x, exponents_, reports_);
      call_.comm.agree([&] { h.sweeper().progress().finish(); });
    }
    reduced_.from_h(call_, op_, x, exponents_);
  }

  /// Iterative refinement, until all residuals against A are small or the steps run out.
  void refine(const Original<S>& original) {
    const Index n = systems_.n;
    std::vector<double> units = call_.comm.zeros(systems_.count());
    for (int step = 0;; ++step) {
      ScaledVectors<S> r(call_.comm, systems_);
      original.find_residuals(Product::plain, systems_, shifts_, side_, r.packed);
      for_each_own([&](Index l, VectorRef<double> x) {
        const VectorRef<double> residual = r.packed.beside(systems_.of(side_), x);
        r.exponents[l] = original.exponent();
        assign(residual, n, [&](Index i) {
          return residual[i] - times_power_of_two(source(l)[i], exponents_[l] + r.exponents[l]);
        });
        const double unit = original.unit_for_shift(n, shifts_[l]) * two_norm(x, n);
        SumOfSquares squares;
        for (Index i = 0; i < n; ++i) squares.add(residual[i]);
        units[l] = squares.root() / std::max(unit, Range::least_normal);
        reports_[l].inaccurate = !(units[l] <= tolerances.acceptable_units);
      });
      const bool any_misses = std::ranges::any_of(units, [](double each) { return each > 1; });
      if (step == tolerances.refinements || !call_.comm.any(any_misses)) return;
      correct(r, units);
    }
  }

  bool has_inaccurate() const {
    return call_.comm.any(std::ranges::any_of(reports_, &ShiftReport::inaccurate));
  }

  /// Takes the other's solutions in place of those that are inaccurate here.
  void repair_from(const Resolvent& other) {
    for_each_own([&](Index l, VectorRef<double> x) {
      if (!reports_[l].inaccurate) return;
      copy(other.systems_.of(side_).beside(systems_.of(side_), x), x);
      exponents_[l] = other.exponents_[l];
      reports_[l] = other.reports_[l];
    });
  }

  /// Writes this rank's solutions, and returns the reports of all ranks.
  std::vector<ShiftReport> finish(MatrixView<T> solutions) {
    const Share& share = systems_.share;
    for_each_own([&](Index l, VectorRef<double> x) {
      ShiftReport& report = reports_[l];
      report.exponent = settle_scale(x, systems_.n, report.exponent + exponents_[l]);
      copy(x, vector_in(solutions.column(l - share.first)));
    });
    for (Index l = 0; l < systems_.count(); ++l) {
      if (l < share.first || l >= share.first + share.count) reports_[l].exponent = 0;
    }
    call_.comm.merge(std::as_writable_bytes(std::span(reports_)));
    return std::move(reports_);
  }

 private:
  /// The columns of S in a vector of T.
  static constexpr Index width = parts_of<T> / parts_of<S>;

  VectorRef<const double> source(Index l) const {
    return vector_in(b_.column(b_is_common_ ? 0 : l - systems_.share.first));
  }
  void copy(VectorRef<const double> from, VectorRef<double> to) const {
    assign(to, systems_.n, [&](Index i) { return from[i]; });
  }

  template <class Visit>
  void for_each_own(Visit visit) {
    const ThreadLease threads = call_.threads_for_vectors(systems_.n, systems_.count());
    systems_.of(side_).for_each_own(
        threads.count(), [&](Index l, VectorRef<double> x, Index /*thread*/) { visit(l, x); });
  }

  /// Rank 0 moves it to H's basis once, which saves a third of the work.
  void load_common_b() {
    const Communicator& comm = call_.comm;
    const std::span<const Complex> first = std::span(systems_.values).first(1);
    const Share share = share_of_eigenvalues<S>(first, comm.rank(), comm.size());
    const OwnedMatrix<S> own(comm, systems_.n, width, BlockColumns{share.columns}, "b");
    if (share.count > 0) copy(source(0), packed_vector(own.local(), 0, first[0]));
    Index exponent = 0;
    reduced_.to_h(call_, op_, {own, first, share}, std::span(&exponent, 1));
    comm.broadcast(std::span(&exponent, 1), 0);
    std::ranges::fill(exponents_, exponent);
    const OwnedMatrix<S> whole(comm, own, Replicated{});
    for_each_own([&](Index /*l*/, VectorRef<double> x) {
      copy(packed_vector(whole.local(), 0, first[0]), x);
    });
  }

  /// Subtracts the solutions for these residuals, where those are too large.
  void correct(ScaledVectors<S>& r, std::span<const double> units) {
    const Index n = systems_.n;
    reduced_.to_h(call_, op_, r.packed, r.exponents);
    reduced_.sweeps(call_, shifts_, r.packed, side_).solve(op_, r.packed, r.exponents);
    reduced_.from_h(call_, op_, r.packed, r.exponents);
    for_each_own([&](Index l, VectorRef<double> x) {
      const double weight = times_power_of_two(1.0, -r.exponents[l]);
      if (units[l] <= 1 || weight > Range::growth_limit) return;
      const VectorRef<const double> change = r.packed.beside(systems_.of(side_), x);
      assign(x, n, [&](Index i) { return x[i] - weight * change[i]; });
      const Index exponent = -exponent_of(largest_part(x, n));
      scale_by_power_of_two(x, n, exponent);
      exponents_[l] += exponent;
    });
  }

  Call& call_;
  const ReducedMatrix<S>& reduced_;
  Op op_;
  Side side_;
  MatrixView<const T> b_;
  bool b_is_common_;
  Eigenpairs<S> systems_;
  std::vector<Complex> shifts_;
  std::vector<Index> exponents_;
  std::vector<ShiftReport> reports_;  ///< Until the end, an exponent says how far its shift fell.
};

template <class S, class T>
std::vector<ShiftReport> solve_with_reduction(Call& call, const ReducedMatrix<S>* reduced,
                                              const Operands<S>& operands, Op op,
                                              std::span<const T> shifts,
                                              const DistributedView<const T>& b,
                                              const DistributedView<T>& x) {
  const Communicator& comm = call.comm;
  const Index count = std::ssize(shifts);
  Index b_columns = 0;
  comm.agree([&] {
    check_shift_arguments(op, shifts, call.options.solver);
    for (const T shift : shifts) {
      require(
          !operands.is_pencil || shift == T{} ||
              exponent_of(largest_part(shift)) + operands.value_exponent() < Range::growth_exponent,
          "a shift is more than 1e120 times as large as ||A|| / ||B||");
    }
    b_columns = right_hand_side_count(b.cols, count);
  });
  comm.require_same(Fingerprint().add_all(shifts), "the shifts");
  comm.require_same(fingerprint_of(call.options.solver).add(op), "the operation and the options");
  const Share share = share_of_count(count, comm);
  const bool b_is_common = b_columns != count;
  DealtColumns<const T> sources(comm, b, operands.a.rows(), b_columns,
                                b_is_common ? std::nullopt : std::optional(share), "b");
  DealtColumns<T> solutions(comm, x, operands.a.rows(), count, share, "x");
  sources.fetch();
  comm.agree([&] { check_finite(sources.local(), sources.local().cols, "b"); });
  if (reduced == nullptr || count == 0) return comm.zeros<ShiftReport>(count);

  Resolvent<S, T> resolvent(call, *reduced, op, shifts, share, sources.local(), b_is_common);
  resolvent.solve();
  // A unitary way is backward stable for A itself.
  if (!reduced->is_unitary()) {
    const Original<S> original(call, operands);
    resolvent.refine(original);
    if (const auto other =
            resolvent.has_inaccurate() ? reduce_cautiously(call, operands) : std::nullopt) {
      Resolvent<S, T> again(call, *other, op, shifts, share, sources.local(), b_is_common);
      again.solve();
      again.refine(original);
      resolvent.repair_from(again);
    }
  }
  std::vector<ShiftReport> reports = resolvent.finish(solutions.local());
  solutions.deliver();
  return reports;
}

template decltype(solve_with_reduction<double, double>) solve_with_reduction<double, double>;
template decltype(solve_with_reduction<double, Complex>) solve_with_reduction<double, Complex>;
template decltype(solve_with_reduction<Complex, Complex>) solve_with_reduction<Complex, Complex>;

}  // namespace phsein::detail
