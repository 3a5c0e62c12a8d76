// The symbols that libphsein_geev exports, and how it finds those that they hide.
#include <dlfcn.h>

#include <atomic>
#include <cstdint>

#include "base/loaded_libraries.hpp"
#include "bindings/lapack/geev_solver.hpp"
#include "phsein/export.h"

using phsein::Complex;
using phsein::Index;
using namespace phsein::detail;

namespace {

/// One of our symbols.
struct GeevSymbol {
  const char* name;
  std::atomic<void*> hidden = nullptr;

  /// The program's LAPACK comes after us, or is loaded privately as in Python. If it has none, that
  /// of our solver stands in.
  void* next() {
    const auto among_all = [&] {
      return find_in_loaded_libraries(name, "", dlsym(RTLD_DEFAULT, name));
    };
    if (hidden == nullptr) hidden = dlsym(RTLD_NEXT, name);
    if (hidden == nullptr) hidden = among_all();
    if (hidden == nullptr && loaded_geev_solver() != nullptr) hidden = among_all();
    return hidden;
  }
};

/// Fortran passes the lengths of JOBVL and JOBVR after all other arguments.
template <class... Arguments>
void call_fortran(void* routine, Arguments... arguments) {
  reinterpret_cast<void (*)(Arguments..., std::size_t, std::size_t)>(routine)(arguments..., 1, 1);
}

/// The eigenvalues are WR and WI, or W. Only ZGEEV has RWORK.
template <class S, class Int>
void serve(GeevSymbol& symbol, const char* jobvl, const char* jobvr, const Int* n, S* a,
           const Int* lda, S* w, double* wi, S* vl, const Int* ldvl, S* vr, const Int* ldvr,
           S* work, const Int* lwork, double* rwork, Int* info) {
  void* const routine = symbol.next();
  const auto next = [&](Index asked) -> Index {
    const auto size = static_cast<Int>(asked);
    if constexpr (is_complex<S>) {
      call_fortran(routine, jobvl, jobvr, n, a, lda, w, vl, ldvl, vr, ldvr, work, &size, rwork,
                   info);
    } else {
      call_fortran(routine, jobvl, jobvr, n, a, lda, w, wi, vl, ldvl, vr, ldvr, work, &size, info);
    }
    return *info;
  };
  VectorRef<double> values = vector_in(w);
  if constexpr (!is_complex<S>) values = {w, wi};
  const GeevCall<S> call{{jobvr, jobvl}, {a, *n, *n, *lda},
                         values,         {{vr, *n, *n, *ldvr}, {vl, *n, *n, *ldvl}},
                         work,           *lwork};
  *info = static_cast<Int>(geev(call, {symbol.name, routine, std::cref(next)}));
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): Int is a type.
#define PHSEIN_DEFINE_GEEV(real_name, complex_name, Int)                                           \
  extern "C" PHSEIN_EXPORT void real_name(                                                         \
      const char* jobvl, const char* jobvr, const Int* n, double* a, const Int* lda, double* wr,   \
      double* wi, double* vl, const Int* ldvl, double* vr, const Int* ldvr, double* work,          \
      const Int* lwork, Int* info) noexcept {                                                      \
    static constinit GeevSymbol symbol{#real_name};                                                \
    serve(symbol, jobvl, jobvr, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, lwork, nullptr,       \
          info);                                                                                   \
  }                                                                                                \
  extern "C" PHSEIN_EXPORT void complex_name(                                                      \
      const char* jobvl, const char* jobvr, const Int* n, Complex* a, const Int* lda, Complex* w,  \
      Complex* vl, const Int* ldvl, Complex* vr, const Int* ldvr, Complex* work, const Int* lwork, \
      double* rwork, Int* info) noexcept {                                                         \
    static constinit GeevSymbol symbol{#complex_name};                                             \
    serve(symbol, jobvl, jobvr, n, a, lda, w, nullptr, vl, ldvl, vr, ldvr, work, lwork, rwork,     \
          info);                                                                                   \
  }
// NOLINTEND(bugprone-macro-parentheses)

PHSEIN_DEFINE_GEEV(dgeev_, zgeev_, int)
// These are the names in PyPI's wheels of SciPy, of NumPy 2, and of NumPy 1.
PHSEIN_DEFINE_GEEV(scipy_dgeev_, scipy_zgeev_, int)
PHSEIN_DEFINE_GEEV(scipy_dgeev_64_, scipy_zgeev_64_, std::int64_t)
PHSEIN_DEFINE_GEEV(dgeev_64_, zgeev_64_, std::int64_t)
