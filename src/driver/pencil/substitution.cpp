#include "driver/pencil/substitution.hpp"

#include "base/strided.hpp"

namespace phsein::detail {
namespace {

constexpr Index panel_width = 64;
/// A vector is scaled down when it has grown by 2 to this power.
constexpr Index most_growth = 100;

}  // namespace

/// A block that every rank needs. A rank that is alone has it already.
template <class S>
struct SharedBlock {
  SharedBlock(const Communicator& comm, const OwnedMatrix<S>& matrix, CoupledRange rows,
              CoupledRange cols) {
    if (comm.size() > 1)
      copy = {comm, matrix.block(comm, rows.begin, cols.begin, rows.size(), cols.size()),
              Replicated{}};
    entries = comm.size() > 1
                  ? copy.held()
                  : block_of(matrix.held(), rows.begin, cols.begin, rows.size(), cols.size());
  }

  OwnedMatrix<S> copy;
  MatrixView<const S> entries;
};

template <class S>
Substitution<S>::Substitution(Call& call, const Split<S>& split, Op op, VectorBlock<S>& vectors)
    : call_(call), split_(split), op_(op), x_(vectors), threads_(call.threads_for(vectors)) {
  call.comm.agree([&] {
    team_ = ProductTeam(threads_.count());
    scratch_.resize(panel_width * x_.share.columns);
    require_room_for_lapack();
  });
}

template <class S>
template <class Visit>
void Substitution<S>::for_each_panel(Index begin, Index end, bool ascends, Visit visit) {
  const Index panels = divided_up(end - begin, panel_width);
  for (Index k = 0; k < panels; ++k) {
    stop_if(&call_.stop.should_stop());
    const Index first = begin + panel_width * (ascends ? k : panels - 1 - k);
    visit(CoupledRange{first, std::min(first + panel_width, end)});
  }
}

/// Subtracts the product with op of a block that has the panel's columns, and starts at row `top`.
template <class S>
void Substitution<S>::subtract(InputView<S> block, Index top, CoupledRange panel) {
  const MatrixView<S> x = x_.matrix.held();
  const MatrixView<S> of_rows = block_of(x, top, 0, block.rows, x.cols);
  const MatrixView<S> of_panel = block_of(x, panel.begin, 0, panel.size(), x.cols);
  if (block.rows == 0 || x.cols == 0) return;
  const SerialBlas serial_blas(team_.threads());
  if (op_ == Op::plain)
    return gemm<S>(Form::plain, Form::plain, -1, block, of_panel, 1, of_rows, team_);
  gemm<S>(Form::adjoint, Form::plain, -1, block, of_rows, 1, of_panel, team_);
}

template <class S>
void Substitution<S>::rescale(Index l, Index exponent) {
  if (exponent == 0) return;
  scale_by_power_of_two(x_[l], x_.rows(),
                        std::max<Index>(exponent, Index{2} * Range::min_exponent));
  x_.exponents[l] += exponent;
}

/// For the strictly lower triangular L of the multipliers, one order of the columns gives
/// op(I - L) x and the other op(I + L)^-1 x.
template <class S>
void Substitution<S>::subtract_lower(const OwnedMatrix<S>& multipliers, const SplitBlock& split,
                                     bool ascends) {
  const CoupledRange core = split.core;
  const Index end = core.end + split.constraints;
  const auto take_panel = [&](CoupledRange panel) {
    const Index top = std::max(panel.begin, core.end);
    const Index below = std::max(panel.end, core.end);
    const SharedBlock<S> shared(call_.comm, multipliers, {top, end}, panel);
    const MatrixView<const S> block = shared.entries;
    const InputView<S> rest = block_of(block, below - top, 0, end - below, panel.size());
    if (!ascends) subtract(rest, below, panel);
    x_.for_each_own(threads_.count(), [&](Index l, VectorRef<double> vector) {
      const VectorRef<double> x = vector.from(panel.begin);
      std::array<Complex, panel_width> v;
      copy_vector(x, vector_in(v.data()), panel.size());
      for (Index step = 0; step < below - top; ++step) {
        const Index j = ascends ? step : panel.size() - 1 - step;
        for (Index i = j + 1; i < panel.size(); ++i) {
          if (op_ == Op::plain) v[i] -= times(v[j], block(i, j));
          if (op_ == Op::adjoint) v[j] -= times(v[i], conjugate(block(i, j)));
        }
      }
      copy_vector(vector_in(v.data()), x, panel.size());
      const Index size = exponent_of(largest_part(x, panel.size()));
      rescale(l, size > most_growth ? -size : 0);
    });
    if (ascends) subtract(rest, below, panel);
  };
  if (split.constraints == 0) return;
  if (ascends) for_each_panel(core.begin, core.end, ascends, take_panel);
  for_each_panel(core.end, end, ascends, take_panel);
  if (!ascends) for_each_panel(core.begin, core.end, ascends, take_panel);
}

template <class S>
void Substitution<S>::map_right_hand_sides() {
  const Balancing& order = op_ == Op::plain ? split_.rows : split_.columns;
  x_.transform_own(call_.comm, threads_.count(), [&](VectorRef<double> x, double* scratch) {
    return order.apply(Op::adjoint, x, scratch);
  });
  for (const SplitBlock& block : split_.blocks)
    subtract_lower(op_ == Op::plain ? split_.b : split_.a, block, false);
}

template <class S>
void Substitution<S>::map_solutions() {
  for (const SplitBlock& block : split_.blocks)
    subtract_lower(op_ == Op::plain ? split_.a : split_.b, block, true);
  const Balancing& order = op_ == Op::plain ? split_.columns : split_.rows;
  x_.transform_own(call_.comm, threads_.count(), [&](VectorRef<double> x, double* scratch) {
    return order.undo(Op::plain, x, scratch);
  });
}

template <class S>
void Substitution<S>::solve_between(CoupledRange first, CoupledRange second,
                                    std::span<const Complex> shifts,
                                    std::span<ShiftReport> reports) {
  if (op_ == Op::plain) solve_columns(second.begin, second.end, true, shifts, reports);
  solve_columns(first.end, second.begin, false, shifts, reports);
  if (op_ == Op::adjoint) solve_columns(second.begin, second.end, true, shifts, reports);
}

/// Of a core's columns it takes only the rows above it.
template <class S>
void Substitution<S>::solve_columns(Index begin, Index end, bool is_core,
                                    std::span<const Complex> shifts,
                                    std::span<ShiftReport> reports) {
  if (is_core && begin == 0) return;
  for_each_panel(begin, end, op_ == Op::adjoint, [&](CoupledRange panel) {
    const Index above = is_core ? begin : panel.begin;
    const CoupledRange rows{0, is_core ? begin : panel.end};
    const SharedBlock<S> a(call_.comm, split_.a, rows, panel);
    const SharedBlock<S> b(call_.comm, split_.b, rows, panel);
    const auto block = [&](const SharedBlock<S>& shared, Index top, Index bottom) {
      return block_of(shared.entries, top, 0, bottom - top, panel.size());
    };
    if (op_ == Op::adjoint) couple(block(a, 0, above), block(b, 0, above), panel, shifts);
    x_.for_each_own(is_core ? 1 : threads_.count(), [&](Index l, VectorRef<double> /*x*/) {
      if (is_core || solve_triangle(block(a, above, rows.end), block(b, above, rows.end),
                                    panel.begin, l, shifts[l]))
        return;
      if (!reports.empty()) reports[l].singular = true;
    });
    if (op_ == Op::plain) couple(block(a, 0, above), block(b, 0, above), panel, shifts);
  });
}

/// As `subtract`, for the blocks a - shift b at the top of the panel.
template <class S>
void Substitution<S>::couple(InputView<S> a, InputView<S> b, CoupledRange panel,
                             std::span<const Complex> shifts) {
  if (a.rows == 0 || x_.share.columns == 0) return;
  subtract(a, 0, panel);
  const MatrixView<S> above = block_of(x_.matrix.held(), 0, 0, a.rows, x_.share.columns);
  const MatrixView<S> terms{scratch_.data(), panel.size(), above.cols};
  const SerialBlas serial_blas(team_.threads());
  if (op_ == Op::adjoint) gemm<S>(Form::adjoint, Form::plain, 1, b, above, 0, terms, team_);
  x_.for_each_own(1, [&](Index l, VectorRef<double> vector) {
    const VectorRef<double> x = vector.from(panel.begin);
    const VectorRef<double> term = x_.within(terms, x_.share, l);
    if (op_ == Op::plain)
      return assign(term, panel.size(), [&](Index i) { return times(shifts[l], x[i]); });
    assign(x, panel.size(), [&](Index i) { return x[i] + times(std::conj(shifts[l]), term[i]); });
  });
  if (op_ == Op::plain) gemm<S>(Form::plain, Form::plain, 1, b, terms, 1, above, team_);
}

/// For vector l and a diagonal block. A pivot is raised to the size of its rounding error. Returns
/// false if one was zero.
template <class S>
bool Substitution<S>::solve_triangle(InputView<S> a, InputView<S> b, Index first, Index l,
                                     Complex shift) {
  const bool is_plain = op_ == Op::plain;
  const auto of = [&](InputView<S> m, Index i, Index j) {
    return is_plain ? m(i, j) : conjugate(m(j, i));
  };
  if (!is_plain) shift = std::conj(shift);
  std::array<Complex, panel_width> v;
  copy_vector(x_[l].from(first), vector_in(v.data()), a.cols);
  Index exponent = 0;
  bool is_regular = true;
  for (Index step = 0; step < a.cols; ++step) {
    const Index j = is_plain ? a.cols - 1 - step : step;
    const Complex of_b = times(shift, of(b, j, j));
    Complex pivot = of(a, j, j) - of_b;
    is_regular = is_regular && largest_part(pivot) >= Range::least_normal;
    const double least = std::max(Range::epsilon * largest_part(of_b), Range::least_normal);
    if (largest_part(pivot) < least) pivot = least;
    if (v[j] == 0.0) continue;
    const Index size = exponent_of(largest_part(pivot));
    const Index growth = exponent_of(largest_part(v[j])) - size + room_for(shift);
    const Index change = growth > most_growth ? -growth : 0;
    pivot = times_power_of_two(pivot, -size);
    const Complex x =
        times(times_power_of_two(v[j], change - size), std::conj(pivot) / squared_modulus(pivot));
    for (Index i = 0; change != 0 && i < a.cols; ++i) v[i] = times_power_of_two(v[i], change);
    exponent += change;
    v[j] = x;
    const Complex shifted = times(shift, x);
    for (Index i = is_plain ? 0 : j + 1; i < (is_plain ? j : a.cols); ++i)
      v[i] -= times(x, of(a, i, j)) - times(shifted, of(b, i, j));
  }
  rescale(l, exponent);
  copy_vector(vector_in(v.data()), x_[l].from(first), a.cols);
  return is_regular;
}

template class Substitution<double>;
template class Substitution<Complex>;

}  // namespace phsein::detail
