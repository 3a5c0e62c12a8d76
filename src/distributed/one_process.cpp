// The functions of phsein/eigenvectors.hpp and phsein/shifted.hpp: the collective ones on one rank.
#include "distributed/solvers.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein {
namespace {

using namespace detail;

template <class S>
Report local_eigenvectors(Side side, MatrixView<const S> h, std::span<const Complex> eigenvalues,
                          MatrixView<S> right, MatrixView<S> left,
                          const EigenvectorOptions& options) {
  return with_public_errors([&] {
    return eigenvectors_across_ranks<S>({}, side, as_replicated(h), eigenvalues,
                                        {as_replicated(right), as_replicated(left)}, options);
  });
}

template <class S, class T>
std::vector<ShiftReport> solve_locally(Op op, MatrixView<const S> h, std::span<const T> shifts,
                                       MatrixView<const T> b, MatrixView<T> x,
                                       const Options& options) {
  return with_public_errors([&] {
    return solve_across_ranks({}, op, as_replicated(h), shifts, as_replicated(b), as_replicated(x),
                              options);
  });
}

}  // namespace

Report eigenvectors(Side side, MatrixView<const double> h, std::span<const Complex> eigenvalues,
                    MatrixView<double> right, MatrixView<double> left,
                    const EigenvectorOptions& options) {
  return local_eigenvectors(side, h, eigenvalues, right, left, options);
}

template <class>
Report eigenvectors(Side side, MatrixView<const Complex> h, std::span<const Complex> eigenvalues,
                    MatrixView<Complex> right, MatrixView<Complex> left,
                    const EigenvectorOptions& options) {
  return local_eigenvectors(side, h, eigenvalues, right, left, options);
}

std::vector<ShiftReport> solve_shifted(Op op, MatrixView<const double> h,
                                       std::span<const double> shifts, MatrixView<const double> b,
                                       MatrixView<double> x, const Options& options) {
  return solve_locally(op, h, shifts, b, x, options);
}

std::vector<ShiftReport> solve_shifted(Op op, MatrixView<const double> h,
                                       std::span<const Complex> shifts, MatrixView<const Complex> b,
                                       MatrixView<Complex> x, const Options& options) {
  return solve_locally(op, h, shifts, b, x, options);
}

template <class>
std::vector<ShiftReport> solve_shifted(Op op, MatrixView<const Complex> h,
                                       std::span<const Complex> shifts, MatrixView<const Complex> b,
                                       MatrixView<Complex> x, const Options& options) {
  return solve_locally(op, h, shifts, b, x, options);
}

template Report eigenvectors<>(Side, MatrixView<const Complex>, std::span<const Complex>,
                               MatrixView<Complex>, MatrixView<Complex>, const EigenvectorOptions&);
template std::vector<ShiftReport> solve_shifted<>(Op, MatrixView<const Complex>,
                                                  std::span<const Complex>,
                                                  MatrixView<const Complex>, MatrixView<Complex>,
                                                  const Options&);

}  // namespace phsein
