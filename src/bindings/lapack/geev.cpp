#include "bindings/lapack/geev.hpp"

#include <dlfcn.h>

#include <atomic>
#include <cfenv>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "base/forks.hpp"
#include "base/tuning.hpp"
#include "bindings/lapack/geev_solver.hpp"

namespace phsein::detail {
namespace {

constexpr int workspace_query = -1;

/// We need none of it, but the next LAPACK may.
template <class S>
Index least_workspace(const GeevCall<S>& call) {
  const Index per_row = is_complex<S> ? 2 : wants_vectors(call) ? 4 : 3;
  return std::max<Index>(per_row * call.a.rows, 1);
}

/// The position of the first illegal argument, or 0.
template <class S>
int illegal_argument(const GeevCall<S>& call) {
  const Index n = call.a.rows;
  if (!yes_or_no(call.jobs.left, 'V').has_value()) return 1;
  if (!yes_or_no(call.jobs.right, 'V').has_value()) return 2;
  if (n < 0) return 3;
  if (call.a.ld < std::max<Index>(n, 1)) return 5;
  for (const auto& [side, position] : {std::pair{Side::left, 8}, {Side::right, 10}}) {
    const Index ld = call.vectors[side].ld;
    if (ld < 1 || (wants(call, side) && ld < n)) return position + extra_arguments<S>;
  }
  const bool is_short = call.lwork != workspace_query && call.lwork < least_workspace(call);
  return is_short ? 12 + extra_arguments<S> : 0;
}

/// The variable's value if that is a whole number of at least 0. It is kept without a lock, which a
/// fork could leave shut for ever.
Index setting(std::atomic<Index>& known, const char* name, Index otherwise) {
  if (known >= 0) return known;
  const char* const variable = std::getenv(name);
  const std::string_view text = variable != nullptr ? variable : "";
  Index value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return known = error == std::errc() && end == text.end() && value >= 0 ? value : otherwise;
}

Index least_order() {
  static constinit std::atomic<Index> known{-1};
  return setting(known, "PHSEIN_GEEV_FROM", tuning.drop_in.least_order);
}

/// `obstacle` is null if we have served the call.
void tell_who_serves(const NextGeev& next, long long n, const char* obstacle) {
  static constinit std::atomic<Index> known{-1};
  if (setting(known, "PHSEIN_GEEV_VERBOSE", 0) == 0) return;
  Dl_info library{};
  if (obstacle == nullptr) {
    std::fprintf(stderr, "phsein: %s of order %lld: served by phsein\n", next.symbol, n);
  } else if (next.address != nullptr && dladdr(next.address, &library) != 0) {
    std::fprintf(stderr, "phsein: %s of order %lld: handed on to %s, since %s\n", next.symbol, n,
                 library.dli_fname, obstacle);
  } else {
    std::fprintf(stderr, "phsein: %s of order %lld: failed, since %s\n", next.symbol, n, obstacle);
  }
}

/// Our estimates and checks may overflow harmlessly, which would end a program that traps that.
bool traps_exceptions() {
#ifdef __GLIBC__
  return fegetexcept() > 0;
#else
  return false;
#endif
}

template <class S>
const char* try_to_solve(const GeevCall<S>& call, bool has_next) {
  const GeevSolver* const solver = loaded_geev_solver();
  if (solver == nullptr) return PHSEIN_GEEV_SOLVER_FILE " cannot be loaded from beside us";
  const int threads = lost_threads_in_fork() ? 1 : 0;  // The solver may have missed that fork.
  if constexpr (is_complex<S>) {
    return solver->complex(call, has_next, threads);
  } else {
    return solver->real(call, has_next, threads);
  }
}

/// Why the next LAPACK gets the call without an attempt of ours, or null.
template <class S>
const char* reason_to_decline(const GeevCall<S>& call) {
  // Its XERBLA is the one that the program knows, under whatever name.
  if (illegal_argument(call) != 0) return "an argument is illegal";
  if (call.a.rows < least_order()) return "the order is small";
  return traps_exceptions() ? "floating-point traps are on" : nullptr;
}

}  // namespace

template <class S>
Index geev(const GeevCall<S>& call, const NextGeev& next) noexcept {
  const bool has_next = next.address != nullptr;
  if (const int illegal = illegal_argument(call); illegal != 0 && !has_next) {
    using Xerbla = void(const char*, const int*, std::size_t);
    if (auto* const xerbla = reinterpret_cast<Xerbla*>(dlsym(RTLD_DEFAULT, "xerbla_")))
      xerbla(is_complex<S> ? "ZGEEV " : "DGEEV ", &illegal, 6);
    return -illegal;
  }
  const Index n = call.a.rows;
  const char* obstacle = has_next ? reason_to_decline(call) : nullptr;
  if (call.lwork != workspace_query) {
    if (obstacle == nullptr && n > 0) obstacle = try_to_solve(call, has_next);
    tell_who_serves(next, n, obstacle);
  }
  if (obstacle != nullptr) return has_next ? next.call(call.lwork) : n;
  // WORK(1) is the best size for the LAPACK that may get the call.
  call.work[0] = static_cast<double>(least_workspace(call));
  return has_next ? next.call(workspace_query) : 0;
}

template Index geev(const GeevCall<double>&, const NextGeev&) noexcept;
template Index geev(const GeevCall<Complex>&, const NextGeev&) noexcept;

}  // namespace phsein::detail
