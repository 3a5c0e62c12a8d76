#include "driver/resolvent/frequency_response.hpp"

#include "driver/resolvent/residual_probes.hpp"
#include "driver/resolvent/room.hpp"
#include "driver/resolvent/shifted_solutions.hpp"

namespace phsein::detail {
namespace {

/// Collective. The columns of op(matrix), of about size 1, dealt out to the ranks.
template <class S, class T>
VectorBlock<S> dealt_vectors(const Communicator& comm, Op op, MatrixView<const T> matrix) {
  const Index n = op == Op::plain ? matrix.rows : matrix.cols;
  const Index count = op == Op::plain ? matrix.cols : matrix.rows;
  VectorBlock<S> block(comm, n, count, share_of_count(count, comm),
                       [](Index) { return parts_of<T> / parts_of<S>; });
  block.for_each_own(1, [&](Index l, VectorRef<double> x) {
    assign(x, n, [&](Index i) { return op == Op::plain ? matrix(i, l) : conjugate(matrix(l, i)); });
    block.exponents[l] = bring_to_unit_size(x, n);
  });
  return block;
}

/// One side, which is B or C^H, gives the right-hand sides. The other is multiplied with the
/// solutions. System k has the shift k / width and the right-hand side k % width.
///
/// All functions are collective.
template <class S>
class ResponseSweeps {
 public:
  ResponseSweeps(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced, Op op,
                 VectorBlock<S> swept, VectorBlock<S> other, FrequencyResponse& result)
      : call_(call),
        operands_(operands),
        reduced_(reduced),
        op_(op),
        result_(result),
        flags_(call.comm.zeros<std::byte>(std::ssize(result.reports))) {
    const Communicator& comm = call.comm;
    if (!reduced.is_unitary()) {
      swept_ = on_every_rank(comm, swept.copy(comm));
      other_ = on_every_rank(comm, other.copy(comm));
      probes_.emplace(call, operands, reduced, op, swept_);
    }
    reduced.to_h(call, op, swept);
    reduced.to_h(call, adjoint_of(op), other);
    swept_in_h_ = on_every_rank(comm, std::move(swept));
    other_in_h_ = on_every_rank(comm, std::move(other));
  }

  Index width() const { return swept_in_h_.count(); }
  /// What one system takes. A repair needs most.
  Index bytes() const {
    const Index vectors = probes_ ? 8 : 1;
    return (vectors * order() + 2 * other_in_h_.count() + 3 * ResidualProbes<S>::count) *
           Index{sizeof(Complex)};
  }

  /// Solves the systems from `first` on, and notes this rank's entries of the result.
  void solve(std::span<const Complex> all_shifts, Index first, Index count) {
    const Communicator& comm = call_.comm;
    const auto shift_of = [&](Index l) {
      return has_zero_b(operands_) ? 0 : all_shifts[(first + l) / width()];
    };
    const std::vector<Complex> shifts = tabulate(comm, count, shift_of);
    std::vector<ShiftReport> reports = comm.zeros<ShiftReport>(count);
    auto x = VectorBlock<S>::complex(comm, order(), share_of_count(count, comm).count);
    x.for_each_own(call_.threads_for(x).count(), [&](Index l, VectorRef<double> y) {
      const Index column = (first + l) % width();
      copy_vector(swept_in_h_[column], y, order());
      x.exponents[l] = swept_in_h_.exponents[column] + excess_of(shifts[l], reduced_);
    });
    const std::vector<Complex> lowered = tabulate(comm, count, [&](Index l) {
      return times_power_of_two(shifts[l], -excess_of(shifts[l], reduced_));
    });
    reduced_.solve(call_, op_, lowered, {&x}, reports);
    std::vector<char> is_rejected = comm.zeros<char>(count);
    if (probes_) {
      probes_->test(
          call_, x, shifts, [&](Index l) { return (first + l) % width(); },
          [&](Index l) { is_rejected[l] = 1; });
    }
    const InnerProducts<S> products(call_, other_in_h_, x);
    x.for_each_own(call_.threads_for(x).count(), [&](Index l, VectorRef<double> /*y*/) {
      reports[l].singular |= is_pole(shifts[l]);
    });
    for (Index l = x.share.first; l < x.share.first + x.share.count; ++l) {
      if (reports[l].singular) flags_[(first + l) / width()] |= on_a_pole;
      if (is_rejected[l] == 0) note(first + l, products, l, reports[l].inaccurate);
    }
    comm.merge(std::as_writable_bytes(std::span(is_rejected)));
    const std::vector<Index> rejected = places_of(comm, is_rejected, 1);
    if (!rejected.empty()) repair(first, rejected, shifts);
  }

  /// Gives every rank the whole result.
  void finish() {
    call_.comm.merge(std::as_writable_bytes(std::span(result_.values)));
    call_.comm.merge(flags_);
    std::ranges::transform(flags_, result_.reports.begin(), [](std::byte flags) {
      const auto has = [&](std::byte flag) { return (flags & flag) != std::byte{}; };
      return ShiftReport{0, has(on_a_pole), has(not_accurate) || !has(above_the_noise)};
    });
  }

 private:
  static constexpr std::byte on_a_pole{1};
  static constexpr std::byte not_accurate{2};
  static constexpr std::byte above_the_noise{4};

  Index order() const { return operands_.a.rows(); }

  /// Local. Whether it is within n eps ||H|| of an eigenvalue.
  bool is_pole(Complex shift) const {
    const double unit = reduced_.unit_at(shift);
    return std::ranges::any_of(reduced_.spectrum(), [&](Complex value) {
      return largest_part(value / 2.0 - shift / 2.0) <= unit / 2;
    });
  }

  /// Solves these systems again in A's basis, as `solve_shifted` does.
  void repair(Index first, std::span<const Index> systems, std::span<const Complex> all_shifts) {
    const Communicator& comm = call_.comm;
    const Index count = std::ssize(systems);
    const Share share = share_of_count(count, comm);
    const auto column_of = [&](Index l) { return (first + systems[l]) % width(); };
    const std::vector<Complex> shifts =
        tabulate(comm, count, [&](Index l) { return all_shifts[systems[l]]; });
    std::vector<Complex> storage = comm.zeros<Complex>(order() * share.count);
    const MatrixView<Complex> own{storage.data(), order(), share.count};
    for (Index k = 0; k < share.count; ++k)
      copy_vector(swept_[column_of(share.first + k)], vector_in(own.column(k)), order());
    const std::vector<ShiftReport> reports = solve_and_check<S, Complex>(
        call_, operands_, reduced_, {op_, shifts, share, own}, own, Watch::none);
    auto x = VectorBlock<S>::complex(comm, order(), share.count);
    x.for_each_own(1, [&](Index l, VectorRef<double> y) {
      copy_vector(vector_in(own.column(l - share.first)), y, order());
      x.exponents[l] =
          swept_.exponents[column_of(l)] + reports[l].exponent + bring_to_unit_size(y, order());
    });
    const InnerProducts<S> products(call_, other_, x);
    for (Index l = share.first; l < share.first + share.count; ++l)
      note(first + systems[l], products, l, reports[l].inaccurate);
  }

  /// Local. The solution of the system is vector l of the products.
  void note(Index system, const InnerProducts<S>& products, Index l, bool is_inaccurate) {
    std::byte& flags = flags_[system / width()];
    if (is_inaccurate) flags |= not_accurate;
    if (products.stand_out(l)) flags |= above_the_noise;
    const MatrixView<Complex> g{&result_.values[system / width() * width() * other_in_h_.count()],
                                result_.outputs, result_.inputs};
    for (Index k = 0; k < other_in_h_.count(); ++k) {
      const auto [product, exponent] = products(k, l);
      const Complex value = times_power_of_two(-product, exponent);  // The solves have A - s B.
      if (!is_finite(value)) flags |= not_accurate;
      constexpr double most = Range::Limits::max();
      const Complex entry(std::clamp(value.real(), -most, most),
                          std::clamp(value.imag(), -most, most));
      if (op_ == Op::plain) g(k, system % width()) = entry;
      if (op_ == Op::adjoint) g(system % width(), k) = std::conj(entry);
    }
  }

  Call& call_;
  const Operands<S>& operands_;
  const ReducedProblem<S>& reduced_;
  Op op_;
  FrequencyResponse& result_;
  std::vector<std::byte> flags_;  ///< For each shift, from this rank's systems.
  VectorBlock<S> swept_in_h_;
  VectorBlock<S> other_in_h_;
  // A unitary way is backward stable for A itself, and needs none of these.
  VectorBlock<S> swept_;
  VectorBlock<S> other_;
  std::optional<ResidualProbes<S>> probes_;
};

}  // namespace

template <class S, class T>
void find_frequency_response(Call& call, const Operands<S>& operands,
                             const ReducedProblem<S>& reduced, std::span<const Complex> shifts,
                             MatrixView<const T> b, MatrixView<const T> c,
                             FrequencyResponse& result) {
  const Communicator& comm = call.comm;
  const Op op = c.rows < b.cols ? Op::adjoint : Op::plain;
  VectorBlock<S> swept = dealt_vectors<S>(comm, Op::plain, b);
  VectorBlock<S> other = dealt_vectors<S>(comm, Op::adjoint, c);
  if (op == Op::adjoint) std::swap(swept, other);
  ResponseSweeps<S> sweeps(call, operands, reduced, op, std::move(swept), std::move(other), result);
  const Index systems = std::ssize(shifts) * sweeps.width();
  const Index most = comm.size() * systems_at_once<S>(call, b.rows, sweeps.bytes(),
                                                      divided_up(systems, comm.size()));
  const Index at_once = divided_up(systems, divided_up(systems, most));
  Progress progress(call.options.solver.progress);
  for (Index first = 0; first < systems; first += at_once) {
    progress.report(static_cast<double>(first) / static_cast<double>(systems));
    sweeps.solve(shifts, first, std::min(at_once, systems - first));
  }
  comm.agree([&] { progress.finish(); });
  sweeps.finish();
}

template decltype(find_frequency_response<double, double>) find_frequency_response<double, double>;
template decltype(find_frequency_response<double, Complex>)
    find_frequency_response<double, Complex>;
template decltype(find_frequency_response<Complex, Complex>)
    find_frequency_response<Complex, Complex>;

}  // namespace phsein::detail
