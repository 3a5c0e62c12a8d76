// The calls of phsein/phsein.h.
#include <array>
#include <variant>

#include "base/vector_ref.hpp"
#include "bindings/c/arguments.hpp"
#include "bindings/c/eig_call.hpp"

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

template <class S>
MatrixView<const S> square_at(const void* h, Index n, Index ld) {
  return {static_cast<const S*>(h), n, n, ld};
}

}  // namespace

phsein_status phsein::detail::record_failure(Failure failure) noexcept {
  std::strncpy(last_error.data(), failure.message, last_error.size() - 1);
  switch (failure.kind) {
    case ErrorKind::invalid_argument:
      return PHSEIN_INVALID_ARGUMENT;
    case ErrorKind::non_finite_matrix:
      return PHSEIN_NON_FINITE_MATRIX;
    case ErrorKind::out_of_memory:
      return PHSEIN_OUT_OF_MEMORY;
    default:
      return PHSEIN_FAILURE;
  }
}

const char* phsein_last_error(void) { return last_error.data(); }

phsein_status phsein_eig(int flags, const char* selection, int64_t n, const void* a, int64_t lda,
                         const void* b, int64_t ldb, int64_t capacity, phsein_eigenvalue* values,
                         void* right, int64_t ld_right, void* left, int64_t ld_left,
                         phsein_eig_summary* summary, const phsein_options* options) {
  return status_of([&] {
    return with_entry_type(flags, [&]<class S>(S) {
      Views<S> views{as_replicated(square_at<S>(a, n, lda))};
      if (b != nullptr) views.b = as_replicated(square_at<S>(b, n, ldb));
      const auto vectors = [&](void* data, Index ld) {
        return as_replicated(MatrixView<S>{static_cast<S*>(data), n, capacity, ld});
      };
      return eig_for_c<S>({}, {flags, selection, capacity, values, summary, options}, views,
                          {vectors(right, ld_right), vectors(left, ld_left)});
    });
  });
}

phsein_status phsein_eigenvectors(int flags, int64_t n, const void* h, int64_t ldh, int64_t count,
                                  const void* eigenvalues, void* right, int64_t ld_right,
                                  void* left, int64_t ld_left, phsein_vector_report* right_reports,
                                  phsein_vector_report* left_reports,
                                  const phsein_options* options) {
  return status_of([&] {
    const Side side = side_of_flags(flags);
    const auto values = array_of<Complex>(eigenvalues, count, "the eigenvalues are null");
    return with_entry_type(flags, [&]<class S>(S) {
      const Index columns = columns_of<S>(values);
      return copy_out(eigenvectors(side, square_at<S>(h, n, ldh), values,
                                   MatrixView<S>{static_cast<S*>(right), n, columns, ld_right},
                                   MatrixView<S>{static_cast<S*>(left), n, columns, ld_left},
                                   eigenvector_options_of(flags, options, count)),
                      right_reports, left_reports, options);
    });
  });
}

phsein_status phsein_solve_shifted(int flags, int64_t n, const double* h, int64_t ldh,
                                   int64_t count, const void* shifts, const void* b, int64_t ldb,
                                   int64_t b_cols, void* x, int64_t ldx, int64_t* exponents,
                                   int* singular, const phsein_options* options) {
  return status_of([&] {
    array_of<int64_t>(exponents, count, "the exponents are null");
    return with_shift_types(flags, [&]<class S, class T>(S, T) {
      return copy_out(
          solve_shifted(op_of(flags), square_at<S>(h, n, ldh),
                        array_of<T>(shifts, count, "the shifts are null"),
                        MatrixView<const T>{static_cast<const T*>(b), n, b_cols, ldb},
                        MatrixView<T>{static_cast<T*>(x), n, count, ldx}, options_of(options)),
          exponents, singular);
    });
  });
}

phsein_status phsein_factorization_bytes(int flags, int64_t n, int64_t count,
                                         const phsein_options* options, size_t* bytes) {
  return status_of([&] {
    require(bytes != nullptr, "the result pointer is null");
    return with_shift_types(flags, [&]<class S, class T>(S, T) {
      *bytes = ShiftedFactorization<T>::bytes(n, count, options_of(options));
      return PHSEIN_SUCCESS;
    });
  });
}

phsein_status phsein_factorize(int flags, int64_t n, const double* h, int64_t ldh, int64_t count,
                               const void* shifts, const phsein_options* options,
                               phsein_factorization** factorization) {
  return status_of([&] {
    require(factorization != nullptr, "the result pointer is null");
    *factorization = nullptr;
    return with_shift_types(flags, [&]<class S, class T>(S, T) {
      *factorization = new phsein_factorization{
          ShiftedFactorization<T>(op_of(flags), square_at<S>(h, n, ldh),
                                  array_of<T>(shifts, count, "the shifts are null"),
                                  options_of(options)),
          n, count};
      return PHSEIN_SUCCESS;
    });
  });
}

phsein_status phsein_factorization_solve(phsein_factorization* factorization, const void* b,
                                         int64_t ldb, int64_t b_cols, void* x, int64_t ldx,
                                         int64_t* exponents, int* singular) {
  return status_of([&] {
    require(factorization != nullptr, "the factorization is null");
    array_of<int64_t>(exponents, factorization->count, "the exponents are null");
    const auto solve = [&]<class T>(ShiftedFactorization<T>& factors) {
      return factors.solve({static_cast<const T*>(b), factorization->n, b_cols, ldb},
                           {static_cast<T*>(x), factorization->n, factorization->count, ldx});
    };
    return copy_out(std::visit(solve, factorization->factors), exponents, singular);
  });
}

void phsein_factorization_destroy(phsein_factorization* factorization) { delete factorization; }
