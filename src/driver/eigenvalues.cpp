#include "driver/eigenvalues.hpp"

#include "distributed/owned_matrix.hpp"
#include "driver/blacs_grid.hpp"
#include "driver/entries.hpp"
#include "driver/fortran_routines.hpp"
#include "driver/workspace_query.hpp"

namespace phsein::detail {
namespace {

/// PDLAQR1 gathers a problem of up to this order on one rank, and sizes its workspace for that.
constexpr Index scalapack_serial_order = 385;
/// From order 2000 on, ScaLAPACK's path takes about three times the core-seconds of LAPACK's, and
/// more below. So it pays only on enough ranks; on fewer it is taken to spread the memory.
Index largest_replicated_order(int ranks) { return ranks >= 6 ? 2000 : 6000; }

/// The real parts of the eigenvalues, then their imaginary parts.
using Parts = std::vector<double>;

void require_convergence(Index info) {
  if (info != 0) throw Error(ErrorKind::no_convergence, "the QR algorithm did not converge");
}

Parts lapack_qr(const Communicator& comm, const Spread<double>& h) {
  const int n = fortran_int(h.distribution.rows());
  Parts parts = agreed_zeros(comm, 2 * Index{n});
  const auto call = [&](double* work, const int* lwork, int* info) {
    double no_z = 0;
    dhseqr_("E", "N", &n, &fortran_one, &n, h.data, &n, parts.data(), &parts[n], &no_z,
            &fortran_one, work, lwork, info, 1, 1);
  };
  require_convergence(call_with_workspace(comm, comm.rank() == 0, call));
  comm.broadcast(std::span(parts), 0);
  return parts;
}

/// What PDLAQR0 may need beyond its query, which assumes the usual deflation window at an aligned
/// place. A window can grow to a third of the matrix, and start anywhere in a block. Up to eight
/// copies of it are live (three in PDLAQR0, two to realign it, and the same for nested windows of
/// a third the order), with a row and a column panel for its updates, and PDLAQR1's arrays.
Index workspace_margin(const BlockCyclic& layout, Index n) {
  const Index block = layout.rows.block;
  const auto local = [block](Index order, const CyclicAxis& axis) {
    return (order + block) / axis.processes + 2 * block;
  };
  const Index window = std::max(n / 3, scalapack_serial_order);
  const Index window_rows = local(window, layout.rows);
  const Index window_cols = local(window, layout.cols);
  return 8 * window_rows * window_cols + window_rows * local(n, layout.cols) +
         local(n, layout.rows) * window_cols + 6 * scalapack_serial_order * scalapack_serial_order +
         12 * n;
}

/// PDHSEQR's own reading of the Schur form loses the last eigenvalue when NB divides N.
Parts read_schur_form(const Communicator& comm, const Spread<double>& t) {
  const Index n = t.distribution.rows();
  std::vector<double> band = agreed_zeros(comm, 3 * n);  // Entries (j - 1, j) to (j + 1, j).
  t.for_each_entry([&](Index i, Index j, double entry) {
    if (std::abs(i - j) <= 1) band[3 * j + 1 + i - j] = entry;
  });
  comm.sum(band);
  Parts parts = agreed_zeros(comm, 2 * n);
  for (Index k = 0; k < n; ++k) {
    double* const column = &band[3 * k];
    parts[k] = column[1];
    if (column[2] == 0) continue;
    require_convergence(column[5] != 0 ? 1 : 0);
    double cosine = 0;
    double sine = 0;
    dlanv2_(column + 1, column + 3, column + 2, column + 4, &parts[k], &parts[n + k], &parts[k + 1],
            &parts[n + k + 1], &cosine, &sine);
    ++k;
  }
  comm.broadcast(std::span(parts), 0);
  return parts;
}

Parts scalapack_qr(const Communicator& comm, const Spread<double>& h) {
  const BlacsGrid grid(comm);
  const int n = fortran_int(h.distribution.rows());
  const Descriptor descriptor = grid.descriptor(h);
  Parts shifts = agreed_zeros(comm, 2 * Index{n});
  // Each nested window needs a few integers for each of its rows and each process.
  const int liwork = fortran_int(20 * (Index{n} + comm.size()) + 100000);
  Buffer<int> iwork;
  comm.agree([&] { iwork = Buffer<int>::zeroed(liwork); });
  const auto call = [&](double* work, const int* lwork, int* info) {
    // The Schur form, since the eigenvalues alone come out wrong.
    const int want_schur_form = 1;
    const int want_vectors = 0;
    // PDHSEQR starts at level 0, where PDLAQR0 makes subgrids of large grids out of
    // MPI_COMM_WORLD, and so hangs unless every process is on the grid.
    const int recursion_level = 1;
    pdlaqr0_(&want_schur_form, &want_vectors, &n, &fortran_one, &n, h.data, descriptor.data(),
             shifts.data(), &shifts[n], &fortran_one, &n, h.data, descriptor.data(), work, lwork,
             iwork.data(), &liwork, info, &recursion_level);
    if (*lwork == -1) *work += static_cast<double>(workspace_margin(grid.layout(), n));
  };
  require_convergence(call_with_workspace(comm, grid.includes_me(), call));
  return read_schur_form(comm, h);
}

}  // namespace

Path choose_path(const Communicator& comm, Path wanted, Index n) {
  require(wanted >= Path::automatic && wanted <= Path::block_cyclic, "the path is unknown");
  if (wanted != Path::automatic) return wanted;
  return comm.size() == 1 || n <= largest_replicated_order(comm.size()) ? Path::replicated
                                                                        : Path::block_cyclic;
}

std::vector<Complex> qr_eigenvalues(const Communicator& comm, const Spread<const double>& h,
                                    Path path) {
  const Index n = h.distribution.rows();
  if (n == 0) return {};
  const bool on_one_rank =
      path == Path::replicated || comm.size() == 1 || n <= scalapack_serial_order;
  if (!on_one_rank) check_fits_scalapack(square_grid_layout(comm), n);
  const OwnedMatrix<double> copy(
      comm, h, on_one_rank ? Layout(OnRank{0}) : square_grid_layout(comm), Shape::hessenberg);
  const Index exponent = scale_to_unit_size(comm, copy.spread(), "H");
  const Parts parts =
      on_one_rank ? lapack_qr(comm, copy.spread()) : scalapack_qr(comm, copy.spread());
  std::vector<Complex> values;
  comm.agree([&] {
    values.resize(n);
    for (Index k = 0; k < n; ++k) {
      values[k] = times_power_of_two(Complex(parts[k], parts[n + k]), -exponent);
      require(is_finite(values[k]), "an eigenvalue is beyond the range of double");
    }
  });
  return values;
}

}  // namespace phsein::detail

std::vector<phsein::Complex> phsein::hessenberg_eigenvalues(MPI_Comm comm,
                                                            const DistributedView<const double>& h,
                                                            Path path) {
  using namespace detail;
  return with_public_errors([&] {
    const Communicator own(comm);
    const Spread<const double> spread = resolve(own, h, "H");
    own.require_same(Fingerprint().add(path), "the path");
    check_square(h.rows, h.cols, "H");
    return qr_eigenvalues(own, spread, choose_path(own, path, h.rows));
  });
}
