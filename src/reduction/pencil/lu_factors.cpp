#include "reduction/pencil/lu_factors.hpp"

#include "base/strided.hpp"
#include "base/sum_of_squares.hpp"
#include "base/tuning.hpp"
#include "iteration/vectors.hpp"
#include "kernels/factorizations.hpp"
#include "matrix/norms.hpp"

namespace phsein::detail {

template <class S>
GridMatrix on_grid(const OwnedMatrix<S>& a) {
  const auto& [rows, cols] = std::get<BlockCyclic>(a.layout());
  const MatrixView<S> local = a.local();
  require(
      local.ld * local.cols <= INT_MAX,
      "a rank's part of the matrix is too large for ScaLAPACK's 32-bit integers: use more ranks");
  // A rank may own rows but no columns, and ScaLAPACK then still checks the leading dimension.
  return {a.data,
          is_complex<S>,
          fortran_int(a.rows()),
          fortran_int(a.cols()),
          static_cast<int>(local.cols > 0 ? local.ld : a.rows()),
          static_cast<int>(rows.block),
          rows.processes,
          cols.processes};
}

template <class S>
OwnedMatrix<S> copy_for_lu(const StageContext& context, const DistributedMatrix<const S>& matrix,
                           Index exponent) {
  const Communicator& comm = context.comm;
  // One rank needs no blocks, and its loops are faster without.
  const Layout layout = comm.size() == 1 ? Layout(OnRank{0}) : full_grid_layout(comm);
  OwnedMatrix<S> copy(comm, matrix, layout, Shape::full, Fill::none, context.threads);
  scale_entries(copy, exponent, Shape::full, context.threads);
  return copy;
}

template <class S>
LuFactors<S>::LuFactors(const StageContext& context, OwnedMatrix<S> matrix)
    : factors_(std::move(matrix)), pivots_(context.comm.zeros<int>(2 * factors_.rows() + 256)) {
  const Communicator& comm = context.comm;
  ProductTeam team;
  GridMatrix grid{};
  comm.agree([&] {
    require(comm.size() == 1 || comm.grid_lu() != nullptr,
            "a generalized problem across ranks needs ScaLAPACK, and this phsein was built without "
            "it: install ScaLAPACK, and then install phsein again");
    if (comm.size() > 1) grid = on_grid(factors_);
    if (comm.size() == 1) team = ProductTeam(context.threads);
    fortran_int(factors_.rows());
    require_room_for_lapack();
  });
  if (comm.size() == 1) {
    const SerialBlas serial_blas(context.threads);
    is_singular_ = !getrf(factors_.local(), pivots_.data(), team);
    return;
  }
  const ForeignBlasCall call;
  const int info = comm.grid_lu()->factor(comm.group(), grid, pivots_.data());
  comm.agree([&] { check_info(std::min(info, 0), "GETRF"); });
  is_singular_ = comm.any(info > 0);
}

template <class S>
double LuFactors<S>::inverse_norm(const Communicator& comm) const {
  if (is_singular_) return HUGE_VAL;
  const Index n = factors_.rows();
  const OwnedMatrix<S> vector(comm, n, 1, OnRank{0}, "a vector");
  const std::span<S> x(vector.data, comm.rank() == 0 ? n : 0);
  fill_pseudo_random(vector_in(x.data()), 0, std::ssize(x), 0, 0);
  double length = 1;
  for (const Op op : {Op::plain, Op::adjoint}) {
    for (S& entry : x) entry /= length;
    solve({comm}, op, vector);
    SumOfSquares squares;
    for (const S entry : x) squares.add(entry);
    length = squares.root();
    comm.broadcast(std::span(&length, 1), 0);
    if (!is_finite(length) || length == 0) return HUGE_VAL;
  }
  return length;
}

template <class S>
void LuFactors<S>::solve(const StageContext& context, Op op, const DistributedMatrix<S>& b) const {
  const Communicator& comm = context.comm;
  PHSEIN_ASSERT(!is_singular_ && b.rows() == factors_.rows());
  if (b.cols() == 0) return;
  comm.agree(require_room_for_lapack);
  if (comm.size() == 1) return solve_alone(context, op, b.held());
  // In bands, so that the copy stays small, and so that a request to stop is heard.
  const Index width = std::max(tuning.pencils.least_band, divided_up(b.rows(), 8));
  for (Index first = 0; first < b.cols(); first += width) {
    stop_if(context.should_stop);
    const DistributedMatrix<S> band =
        b.block(comm, 0, first, b.rows(), std::min(width, b.cols() - first));
    const OwnedMatrix<S> copy(comm, band, factors_.layout());
    std::array<GridMatrix, 2> grids{};
    comm.agree([&] { grids = {on_grid(factors_), on_grid(copy)}; });
    const ForeignBlasCall call;
    const int info = comm.grid_lu()->solve(comm.group(), op, grids[0], pivots_.data(), grids[1]);
    comm.agree([&] { check_info(info, "GETRS"); });
    redistribute(comm, copy, band);
  }
}

template <class S>
void LuFactors<S>::solve_alone(const StageContext& context, Op op, MatrixView<S> b) const {
  fortran_int(b.ld);
  const SerialBlas serial_blas(context.threads);
  const Index rounds = divided_up(b.cols, context.threads * tuning.pencils.least_band);
  const Index parts = rounds * context.threads;
  for (Index round = 0; round < rounds; ++round) {
    stop_if(context.should_stop);
    parallel_for(context.threads, context.threads, [&](Index thread) {
      const Index part = round * context.threads + thread;
      const Index first = b.cols * part / parts;
      getrs(op, factors_.local(), pivots_.data(),
            block_of(b, 0, first, b.rows, b.cols * (part + 1) / parts - first));
    });
  }
}

template decltype(on_grid<double>) on_grid<double>;
template decltype(copy_for_lu<double>) copy_for_lu<double>;
template decltype(copy_for_lu<Complex>) copy_for_lu<Complex>;
template class LuFactors<double>;
template class LuFactors<Complex>;

}  // namespace phsein::detail
