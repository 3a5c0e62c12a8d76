#include "reduction/eigenvalues.hpp"

#include "matrix/norms.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::detail {
namespace {

/// ScaLAPACK would gather a matrix of up to this order on one rank anyway.
constexpr Index largest_serial_order = 385;

/// Fills in the eigenvalues that stand on the diagonal, outside of `coupled`.
template <class S>
void read_isolated(const Communicator& comm, const DistributedMatrix<const S>& h,
                   CoupledRange coupled, std::span<Complex> values) {
  if (coupled.size() == h.rows()) return;
  for_each_index(h.distribution.my_cols(), [&](Index j, Index local_j) {
    const std::optional<Index> i = local_index(h.distribution.my_rows(), j);
    if (i && !coupled.contains(j)) values[j] = h.local()(*i, local_j);
  });
  if (!h.distribution.is_replicated()) comm.merge(std::as_writable_bytes(values));
}

}  // namespace

template <class S>
std::vector<Complex> qr_eigenvalues(const Communicator& comm, const DistributedMatrix<const S>& h,
                                    CoupledRange coupled, const GridStages* grid) {
  std::vector<Complex> all = comm.zeros<Complex>(h.rows());
  read_isolated(comm, h, coupled, all);
  const Index n = coupled.size();
  if (n == 0) return all;
  if (n <= largest_serial_order || is_complex<S>) grid = nullptr;
  const std::span<Complex> values = std::span(all).subspan(coupled.begin, n);
  const OwnedMatrix<S> copy(comm, h.block(comm, coupled.begin, coupled.begin, n, n),
                            grid != nullptr ? grid->layout(comm, n) : OnRank{0}, Shape::hessenberg);
  const Index exponent = -exponent_of(largest_entry(comm, copy, "H"));
  scale_entries(copy, exponent);
  if (grid != nullptr) {
    if constexpr (!is_complex<S>) grid->find_eigenvalues(comm, copy, values);
  } else {
    comm.agree([&] {
      if (comm.rank() == 0) hseqr(copy.local(), values);
    });
    comm.broadcast(values, 0);
  }
  for (Complex& value : values) {
    value = times_power_of_two(value, -exponent);
    require(is_finite(value), "an eigenvalue is beyond the range of double");
  }
  return all;
}

template std::vector<Complex> qr_eigenvalues(const Communicator&,
                                             const DistributedMatrix<const double>&, CoupledRange,
                                             const GridStages*);

template std::vector<Complex> qr_eigenvalues(const Communicator&,
                                             const DistributedMatrix<const Complex>&, CoupledRange,
                                             const GridStages*);

}  // namespace phsein::detail
