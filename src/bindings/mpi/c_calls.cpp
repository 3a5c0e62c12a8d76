// The calls of phsein/phsein_mpi.h.
#include "bindings/c/arguments.hpp"
#include "bindings/c/eig_call.hpp"
#include "distributed/solvers.hpp"
#include "matrix/mpi/mpi_transport.hpp"
#include "phsein/phsein_mpi.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

Layout layout_of(const phsein_matrix* matrix) {
  require(matrix != nullptr, "a matrix is null");
  const auto axis = [](const phsein_cyclic_axis& from) {
    return CyclicAxis{from.block, from.processes, from.coordinate, from.first_owner, from.offset};
  };
  switch (matrix->layout) {
    case PHSEIN_REPLICATED:
      return Replicated{};
    case PHSEIN_ON_RANK:
      return OnRank{matrix->rank};
    case PHSEIN_BLOCK_ROWS:
      return BlockRows{matrix->local_count};
    case PHSEIN_BLOCK_COLUMNS:
      return BlockColumns{matrix->local_count};
    case PHSEIN_BLOCK_CYCLIC:
      return BlockCyclic{axis(matrix->row_axis), axis(matrix->col_axis)};
    default:
      reject("a layout is unknown");
  }
}

template <class T>
DistributedView<T> view_of(const phsein_matrix* matrix) {
  const Layout layout = layout_of(matrix);
  return {static_cast<T*>(matrix->data), matrix->rows, matrix->cols, matrix->ld, layout};
}

}  // namespace

phsein_status phsein_eig_mpi(MPI_Comm comm, int flags, const char* selection,
                             const phsein_matrix* a, const phsein_matrix* b, int64_t capacity,
                             phsein_eigenvalue* values, const phsein_matrix* right,
                             const phsein_matrix* left, phsein_eig_summary* summary,
                             const phsein_options* options) {
  return status_of([&] {
    const Communicator own = duplicate_of(comm);
    own.require_same(Fingerprint().add(flags), "the flags");
    return with_entry_type(flags, [&]<class S>(S) {
      Views<S> views;
      BySide<DistributedView<S>> vectors;
      own.agree([&] {
        views.a = view_of<const S>(a);
        if (b != nullptr) views.b = view_of<const S>(b);
        if ((flags & PHSEIN_RIGHT) != 0) vectors.right = view_of<S>(right);
        if ((flags & PHSEIN_LEFT) != 0) vectors.left = view_of<S>(left);
      });
      return eig_for_c<S>(own, {flags, selection, capacity, values, summary, options}, views,
                          vectors);
    });
  });
}

phsein_status phsein_eig_mpi_f(MPI_Fint comm, int flags, const char* selection,
                               const phsein_matrix* a, const phsein_matrix* b, int64_t capacity,
                               phsein_eigenvalue* values, const phsein_matrix* right,
                               const phsein_matrix* left, phsein_eig_summary* summary,
                               const phsein_options* options) {
  return status_of([&] {
    check_mpi_is_usable();
    return phsein_eig_mpi(MPI_Comm_f2c(comm), flags, selection, a, b, capacity, values, right, left,
                          summary, options);
  });
}

phsein_status phsein_eigenvectors_mpi(MPI_Comm comm, int flags, const phsein_matrix* h,
                                      int64_t count, const void* eigenvalues,
                                      const phsein_matrix* right, const phsein_matrix* left,
                                      phsein_vector_report* right_reports,
                                      phsein_vector_report* left_reports,
                                      const phsein_options* options) {
  return status_of([&] {
    const Communicator own = duplicate_of(comm);
    own.require_same(Fingerprint().add(flags), "the flags");
    const Side side = side_of_flags(flags);
    return with_entry_type(flags, [&]<class S>(S) {
      DistributedView<const S> matrix;
      std::span<const Complex> values;
      BySide<DistributedView<S>> vectors;
      EigenvectorOptions settings;
      own.agree([&] {
        matrix = view_of<const S>(h);
        values = array_of<Complex>(eigenvalues, count, "the eigenvalues are null");
        for (const Side one_side : each_of(side)) {
          vectors[one_side] = view_of<S>(one_side == Side::right ? right : left);
        }
        settings = eigenvector_options_of(flags, options, count);
      });
      return copy_out(eigenvectors_across_ranks(own, side, matrix, values, vectors, settings),
                      right_reports, left_reports, options);
    });
  });
}

phsein_status phsein_solve_shifted_mpi(MPI_Comm comm, int flags, const phsein_matrix* h,
                                       int64_t count, const void* shifts, const phsein_matrix* b,
                                       const phsein_matrix* x, int64_t* exponents, int* singular,
                                       const phsein_options* options) {
  return status_of([&] {
    const Communicator own = duplicate_of(comm);
    own.require_same(Fingerprint().add(flags), "the flags");
    return with_shift_types(flags, [&]<class S, class T>(S, T) {
      DistributedView<const S> matrix;
      std::span<const T> values;
      DistributedView<const T> sources;
      DistributedView<T> solutions;
      Options settings;
      own.agree([&] {
        array_of<int64_t>(exponents, count, "the exponents are null");
        matrix = view_of<const S>(h);
        values = array_of<T>(shifts, count, "the shifts are null");
        sources = view_of<const T>(b);
        solutions = view_of<T>(x);
        settings = options_of(options);
      });
      return copy_out(
          solve_across_ranks(own, op_of(flags), matrix, values, sources, solutions, settings),
          exponents, singular);
    });
  });
}
