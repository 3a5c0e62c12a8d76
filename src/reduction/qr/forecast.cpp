#include "reduction/qr/forecast.hpp"

#include "base/blas_threads.hpp"
#include "matrix/norms.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/qr/early_deflation.hpp"
#include "reduction/qr/sizes.hpp"
#include "reduction/qr/tridiagonal.hpp"

namespace phsein::detail {
namespace {

/// Each sweep then shrinks all subdiagonal entries, whatever its shifts.
template <class S>
bool is_graded(const Tridiagonal<S>& diagonals, Index n, PowerOfTwo scale) {
  std::vector<double> sizes;
  for (Index k = 1; k < n; ++k)
    sizes.push_back(sum_of_parts(scale(diagonals(k, k))) +
                    sum_of_parts(scale(diagonals(k, k - 1))));
  std::ranges::sort(sizes);
  return sizes[3 * sizes.size() / 4] > tuning.qr.quick_grading * sizes[sizes.size() / 4];
}

/// The window is all but the first row and column of the corner, and is destroyed.
template <class S>
bool deflates_without_sweeps(MatrixView<S> corner) {
  const Index order = corner.rows - 1;
  require_room_for_lapack();
  EarlyDeflation<S> deflation(order);
  const SerialBlas serial_blas;
  return 2 * deflation.run(block_of(corner, 1, 1, order, order), corner(1, 0)) > order;
}

}  // namespace

template <class S>
bool qr_would_be_quick(const Communicator& comm, const DistributedMatrix<const S>& h,
                       Index exponent) {
  const Index n = h.rows();
  const Index order = std::min(QrSizes(n, 1).window + 1, n);
  const OwnedMatrix<S> corner(comm, h.block(comm, n - order, n - order, order, order), OnRank{0},
                              Shape::hessenberg);
  scale_entries(corner, exponent, Shape::hessenberg);
  std::optional<Tridiagonal<S>> diagonals;
  comm.agree([&] { diagonals.emplace(n); });
  diagonals->read(comm, h);
  bool is_quick = false;
  comm.agree([&] {
    is_quick = comm.rank() == 0 && (is_graded(*diagonals, n, PowerOfTwo(exponent)) ||
                                    deflates_without_sweeps(corner.held()));
  });
  return comm.any(is_quick);
}

template decltype(qr_would_be_quick<double>) qr_would_be_quick<double>;
template decltype(qr_would_be_quick<Complex>) qr_would_be_quick<Complex>;

}  // namespace phsein::detail
