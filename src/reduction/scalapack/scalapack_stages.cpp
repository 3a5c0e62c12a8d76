// The Hessenberg reduction and the QR algorithm of ScaLAPACK, with their traps avoided.
#include "matrix/mpi/blacs_grid.hpp"
#include "matrix/mpi/scalapack_prototypes.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/grid_stages.hpp"

namespace phsein::detail {
namespace {

constexpr int fortran_one = 1;
/// PDLAQR1 gathers a problem of up to this order on one rank, and sizes its workspace for that.
constexpr Index scalapack_serial_order = 385;

/// PDHSEQR may never finish on a long grid, so this one is square even if it leaves ranks out.
BlockCyclic square_grid(const Communicator& comm) {
  const int rows = static_cast<int>(std::sqrt(comm.size()));
  return grid_layout(comm, rows, std::min(comm.size() / rows, rows + 1), 64);
}

/// Collective. Calls routine(work, lwork, info) on the ranks that take part.
template <class Routine>
void call_scalapack(const Communicator& comm, const char* name, bool takes_part, Routine routine) {
  const auto call = [&](double* work, const int* lwork, int* info) {
    if (takes_part) routine(work, lwork, info);
  };
  // The query communicates, so it must not run inside an agreement.
  double wanted = 1;
  const int query = -1;
  int info = 0;
  call(&wanted, &query, &info);
  std::optional<LapackWorkspace<double>> workspace;
  comm.agree([&] { workspace.emplace([&](double* work, const int*, int*) { *work = wanted; }); });
  info = workspace->call(call);
  comm.agree([&] { check_info(info, name); });
}

class ScalapackReducer : public HessenbergReducer<double> {
 public:
  explicit ScalapackReducer(const Communicator& comm) : comm_(comm) {}

  Layout layout() const override { return square_grid(comm_); }
  bool needs_replicated_reflectors() const override { return false; }

  void reduce(const DistributedMatrix<double>& a, CoupledRange coupled) override {
    const int n = fortran_int(a.rows());
    ilo_ = coupled.ilo();
    ihi_ = coupled.ihi();
    tau_ = comm_.zeros(n);
    const BlacsGrid grid(comm_, square_grid(comm_));
    const Descriptor descriptor = grid.descriptor(a);
    call_scalapack(comm_, "PDGEHRD", grid.includes_me(),
                   [&](double* work, const int* lwork, int* info) {
                     pdgehrd_(&n, &ilo_, &ihi_, a.data, &fortran_one, &fortran_one,
                              descriptor.data(), tau_.data(), work, lwork, info);
                   });
  }

  void multiply_by_q(const DistributedMatrix<double>& reduced,
                     const DistributedMatrix<double>& vectors) override {
    if (vectors.cols() == 0 || ilo_ == ihi_) return;
    // PDORMHR needs its operands aligned.
    const OwnedMatrix<double> aligned(comm_, vectors, layout());
    const int n = fortran_int(vectors.rows());
    const int columns = fortran_int(vectors.cols());
    const BlacsGrid grid(comm_, square_grid(comm_));
    const Descriptor a = grid.descriptor(reduced);
    const Descriptor c = grid.descriptor(aligned);
    call_scalapack(comm_, "PDORMHR", grid.includes_me(),
                   [&](double* work, const int* lwork, int* info) {
                     pdormhr_("L", "N", &n, &columns, &ilo_, &ihi_, reduced.data, &fortran_one,
                              &fortran_one, a.data(), tau_.data(), aligned.data, &fortran_one,
                              &fortran_one, c.data(), work, lwork, info, 1, 1);
                   });
    redistribute(comm_, aligned, vectors);
  }

 private:
  const Communicator& comm_;
  int ilo_ = 1;
  int ihi_ = 1;
  std::vector<double> tau_;
};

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
void read_schur_form(const Communicator& comm, const DistributedMatrix<double>& t,
                     std::span<Complex> values) {
  const Index n = t.rows();
  std::vector<double> band = comm.zeros(3 * n);  // Entries (j - 1, j) to (j + 1, j).
  t.for_each_entry([&](Index i, Index j, double entry) {
    if (std::abs(i - j) <= 1) band[3 * j + 1 + i - j] = entry;
  });
  comm.sum(band);
  for (Index k = 0; k < n; ++k) {
    double* const column = &band[3 * k];
    values[k] = column[1];
    if (column[2] == 0) continue;
    check_info(column[5] != 0 ? 1 : 0, "PDLAQR0");
    double* const pair = as_parts(&values[k++]);
    double cosine = 0;
    double sine = 0;
    dlanv2_(column + 1, column + 3, column + 2, column + 4, pair, pair + 1, pair + 2, pair + 3,
            &cosine, &sine);
  }
  comm.broadcast(values, 0);
}

void scalapack_eigenvalues(const Communicator& comm, const DistributedMatrix<double>& h,
                           std::span<Complex> values) {
  const BlacsGrid grid(comm, square_grid(comm));
  const int n = fortran_int(h.rows());
  const Descriptor descriptor = grid.descriptor(h);
  std::vector<double> shifts = comm.zeros(2 * Index{n});
  // Each nested window needs a few integers for each of its rows and each process.
  const int liwork = fortran_int(20 * (Index{n} + comm.size()) + 100000);
  std::vector<int> iwork = comm.zeros<int>(liwork);
  call_scalapack(
      comm, "PDLAQR0", grid.includes_me(), [&](double* work, const int* lwork, int* info) {
        // The Schur form is asked for, since the eigenvalues alone come out wrong.
        const int want_schur_form = 1;
        const int want_vectors = 0;
        // PDHSEQR starts at level 0, where PDLAQR0 makes subgrids of large grids out of
        // MPI_COMM_WORLD, and so hangs unless every process is on the grid.
        const int recursion_level = 1;
        pdlaqr0_(&want_schur_form, &want_vectors, &n, &fortran_one, &n, h.data, descriptor.data(),
                 shifts.data(), &shifts[n], &fortran_one, &n, h.data, descriptor.data(), work,
                 lwork, iwork.data(), &liwork, info, &recursion_level);
        if (*lwork == -1) *work += static_cast<double>(workspace_margin(square_grid(comm), n));
      });
  read_schur_form(comm, h, values);
}

}  // namespace

const GridStages& scalapack_stages() {
  static const GridStages stages{
      [](const Communicator& comm, Index n) -> Layout {
        check_fits_scalapack(square_grid(comm), n);
        return square_grid(comm);
      },
      [](const Communicator& comm) -> std::unique_ptr<HessenbergReducer<double>> {
        return std::make_unique<ScalapackReducer>(comm);
      },
      scalapack_eigenvalues};
  return stages;
}

}  // namespace phsein::detail
