#include <array>
#include <cstring>
#include <variant>

#include "distributed/communicator.hpp"
#include "phsein/mpi.hpp"
#include "phsein/phsein_mpi.h"

struct phsein_factorization {
  std::variant<phsein::ShiftedFactorization<double>, phsein::ShiftedFactorization<phsein::Complex>>
      factors;
  int64_t n;
  int64_t count;
};

namespace {

using namespace phsein;
using namespace phsein::detail;

thread_local std::array<char, 512> last_error{};

phsein_status record(phsein_status status, const char* message) {
  std::strncpy(last_error.data(), message, last_error.size() - 1);
  return status;
}

template <class Body>
phsein_status status_of(Body body) noexcept {
  try {
    body();
    return PHSEIN_SUCCESS;
  } catch (const Error& error) {
    return record(error.kind() == ErrorKind::invalid_argument    ? PHSEIN_INVALID_ARGUMENT
                  : error.kind() == ErrorKind::non_finite_matrix ? PHSEIN_NON_FINITE_MATRIX
                  : error.kind() == ErrorKind::out_of_memory     ? PHSEIN_OUT_OF_MEMORY
                                                                 : PHSEIN_FAILURE,
                  error.what());
  } catch (const std::bad_alloc&) {
    return record(PHSEIN_OUT_OF_MEMORY, "out of memory");
  } catch (...) {
    return record(PHSEIN_FAILURE, "unknown exception");
  }
}

/// Calls body(T{}) with the number type that the flags name.
template <class Body>
void with_number_type(int flags, Body body) {
  require((flags & ~(PHSEIN_COMPLEX | PHSEIN_ADJOINT)) == 0, "a flag is unknown");
  if ((flags & PHSEIN_COMPLEX) != 0) {
    body(Complex{});
  } else {
    body(double{});
  }
}

Op op_of(int flags) { return (flags & PHSEIN_ADJOINT) != 0 ? Op::adjoint : Op::plain; }

Options options_of(const phsein_options* options) {
  if (options == nullptr) return {};
  require(options->struct_size >= sizeof(phsein_options),
          "the options do not come from PHSEIN_OPTIONS_INIT");
  return {options->tile, options->batch, options->threads, options->workspace_limit,
          options->replication_allowance};
}

void check_array(const void* array, Index count, const char* complaint) {
  require(count >= 0, "the count is negative");
  require(array != nullptr || count == 0, complaint);
}

template <class T>
std::span<const T> shifts_of(const void* shifts, Index count) {
  check_array(shifts, count, "the shifts are null");
  return {static_cast<const T*>(shifts), static_cast<std::size_t>(count)};
}

void copy_out(const std::vector<ShiftReport>& reports, int64_t* exponents, int* singular) {
  for (std::size_t l = 0; l < reports.size(); ++l) {
    exponents[l] = reports[l].exponent;
    if (singular != nullptr) singular[l] = reports[l].singular ? 1 : 0;
  }
}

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

template <class T>
std::vector<ShiftReport> solve_with(ShiftedFactorization<T>& factors, const void* b, Index ldb,
                                    Index b_cols, void* x, Index ldx, Index n, Index count) {
  return factors.solve({static_cast<const T*>(b), n, b_cols, ldb},
                       {static_cast<T*>(x), n, count, ldx});
}

}  // namespace

const char* phsein_last_error(void) { return last_error.data(); }

phsein_status phsein_solve_shifted(int flags, int64_t n, const double* h, int64_t ldh,
                                   int64_t count, const void* shifts, const void* b, int64_t ldb,
                                   int64_t b_cols, void* x, int64_t ldx, int64_t* exponents,
                                   int* singular, const phsein_options* options) {
  return status_of([&] {
    check_array(exponents, count, "the exponents are null");
    with_number_type(flags, [&]<class T>(T) {
      copy_out(solve_shifted(op_of(flags), {h, n, n, ldh}, shifts_of<T>(shifts, count),
                             MatrixView<const T>{static_cast<const T*>(b), n, b_cols, ldb},
                             MatrixView<T>{static_cast<T*>(x), n, count, ldx}, options_of(options)),
               exponents, singular);
    });
  });
}

phsein_status phsein_solve_shifted_mpi(MPI_Comm comm, int flags, const phsein_matrix* h,
                                       int64_t count, const void* shifts, const phsein_matrix* b,
                                       const phsein_matrix* x, int64_t* exponents, int* singular,
                                       const phsein_options* options) {
  return status_of([&] {
    const Communicator own(comm);
    own.require_same(Fingerprint().add(flags), "the flags");
    with_number_type(flags, [&]<class T>(T) {
      DistributedView<const double> matrix;
      std::span<const T> values;
      DistributedView<const T> sources;
      DistributedView<T> solutions;
      Options settings;
      own.agree([&] {
        check_array(exponents, count, "the exponents are null");
        matrix = view_of<const double>(h);
        values = shifts_of<T>(shifts, count);
        sources = view_of<const T>(b);
        solutions = view_of<T>(x);
        settings = options_of(options);
      });
      copy_out(solve_shifted(comm, op_of(flags), matrix, values, sources, solutions, settings),
               exponents, singular);
    });
  });
}

phsein_status phsein_factorization_bytes(int flags, int64_t n, int64_t count,
                                         const phsein_options* options, size_t* bytes) {
  return status_of([&] {
    require(bytes != nullptr, "the result pointer is null");
    with_number_type(flags, [&]<class T>(T) {
      *bytes = ShiftedFactorization<T>::bytes(n, count, options_of(options));
    });
  });
}

phsein_status phsein_factorize(int flags, int64_t n, const double* h, int64_t ldh, int64_t count,
                               const void* shifts, const phsein_options* options,
                               phsein_factorization** factorization) {
  return status_of([&] {
    require(factorization != nullptr, "the result pointer is null");
    *factorization = nullptr;
    with_number_type(flags, [&]<class T>(T) {
      *factorization = new phsein_factorization{
          ShiftedFactorization<T>(op_of(flags), {h, n, n, ldh}, shifts_of<T>(shifts, count),
                                  options_of(options)),
          n, count};
    });
  });
}

phsein_status phsein_factorization_solve(phsein_factorization* factorization, const void* b,
                                         int64_t ldb, int64_t b_cols, void* x, int64_t ldx,
                                         int64_t* exponents, int* singular) {
  return status_of([&] {
    require(factorization != nullptr, "the factorization is null");
    check_array(exponents, factorization->count, "the exponents are null");
    const auto solve = [&](auto& factors) {
      return solve_with(factors, b, ldb, b_cols, x, ldx, factorization->n, factorization->count);
    };
    copy_out(std::visit(solve, factorization->factors), exponents, singular);
  });
}

void phsein_factorization_destroy(phsein_factorization* factorization) { delete factorization; }
