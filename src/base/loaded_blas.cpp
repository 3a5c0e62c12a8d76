#include "base/loaded_blas.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "base/loaded_libraries.hpp"

namespace phsein::detail {
namespace {

/// FlexiBLAS loads the library behind it privately, through a module named libflexiblas_*.
template <class Symbol>
Symbol* find_symbol(const char* name) {
  void* const symbol = dlsym(RTLD_DEFAULT, name);
  return reinterpret_cast<Symbol*>(
      symbol != nullptr ? symbol : find_in_loaded_libraries(name, "libflexiblas_"));
}

int number_in(const char* variable) {
  const char* const value = std::getenv(variable);
  return value != nullptr ? std::atoi(value) : 1;
}

/// BLIS cannot be held to one thread: Debian's libblas.so.3 hides its controls, and newer versions
/// keep a setting for each thread. So it is recognised by its file, and asked or read about. Any
/// other BLAS counts as 1 here.
int threads_of_blis() {
  Dl_info library{};
  std::array<char, PATH_MAX> path{};
  if (dladdr(dlsym(RTLD_DEFAULT, "dtrmm_"), &library) == 0 ||
      realpath(library.dli_fname, path.data()) == nullptr ||
      (std::strstr(path.data(), "/blis") == nullptr &&
       std::strstr(path.data(), "/libblis") == nullptr)) {
    return 1;
  }
  auto* const get_threads = find_symbol<int()>("bli_thread_get_num_threads");
  const bool has_own_variable = std::getenv("BLIS_NUM_THREADS") != nullptr;
  int threads = get_threads != nullptr ? get_threads() : 1;
  for (const char* variable : {has_own_variable ? "BLIS_NUM_THREADS" : "OMP_NUM_THREADS",
                               "BLIS_JC_NT", "BLIS_IC_NT", "BLIS_JR_NT", "BLIS_IR_NT"}) {
    threads = std::max(threads, number_in(variable));
  }
  return threads;
}

/// OpenBLAS has a table of buffers for the threads that it was built for, and crashes beyond it.
int most_callers_of_blas() {
  constexpr int usual_openblas_build = 64;
  auto* const get_config = find_symbol<const char*()>("openblas_get_config");
  if (get_config == nullptr) {
    const bool may_hide_openblas = find_symbol<int()>("flexiblas_get_num_threads") != nullptr;
    return may_hide_openblas ? usual_openblas_build : INT_MAX;
  }
  constexpr std::string_view key = "MAX_THREADS=";
  const char* const found = std::strstr(get_config(), key.data());
  // The serial build guards its buffers only with USE_LOCKING, which it does not reveal.
  return found != nullptr ? std::max(std::atoi(found + key.size()), 1) : 1;
}

}  // namespace

LoadedBlas::LoadedBlas()
    : set_own_threads(find_symbol<int(int)>("MKL_Set_Num_Threads_Local")),
      most_callers(most_callers_of_blas()),
      fixed_threads_(threads_of_blis()) {
  if (fixed_threads_ > 1) return;
  enum OpenBlasBuild { serial, pthreads, openmp };
  auto* const get_build = find_symbol<int()>("openblas_get_parallel");
  if (get_build == nullptr) {
    if (set_own_threads == nullptr) get_threads_ = find_symbol<int()>("flexiblas_get_num_threads");
    return;
  }
  if (get_build() == pthreads) set_threads = find_symbol<void(int)>("openblas_set_num_threads");
  if (get_build() == openmp)
    was_given_a_number_ = find_symbol<const int>("blas_is_num_threads_set_explicitly");
  if (set_threads != nullptr || was_given_a_number_ != nullptr)
    get_threads_ = find_symbol<int()>("openblas_get_num_threads");
}

const LoadedBlas& LoadedBlas::instance() {
  static const LoadedBlas blas;
  return blas;
}

int LoadedBlas::threads() const {
  const bool follows_openmp = was_given_a_number_ != nullptr && *was_given_a_number_ == 0;
  return get_threads_ == nullptr || follows_openmp ? fixed_threads_ : std::max(get_threads_(), 1);
}

}  // namespace phsein::detail
