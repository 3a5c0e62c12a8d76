#include <dlfcn.h>

#include <array>
#include <atomic>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "bindings/lapack/geev_solver.hpp"

namespace phsein::detail {
namespace {

constexpr std::string_view solver_file = PHSEIN_GEEV_SOLVER_FILE;
constinit std::array<char, PATH_MAX + solver_file.size() + 1> solver_path{};

/// The solver lies beside this library, whose path may be relative to where the program starts.
[[gnu::constructor]] void locate_solver() {
  Dl_info own{};
  if (dladdr(&solver_path, &own) == 0 || realpath(own.dli_fname, solver_path.data()) == nullptr)
    return;
  std::memcpy(std::strrchr(solver_path.data(), '/') + 1, solver_file.data(),
              solver_file.size() + 1);
}

}  // namespace

const GeevSolver* loaded_geev_solver() noexcept {
  static constinit std::atomic<const GeevSolver*> solver = nullptr;
  if (solver != nullptr) return solver;
  if (solver_path[0] == 0) locate_solver();  // Another library's constructor is calling.
  void* const library = dlopen(solver_path.data(), RTLD_LAZY | RTLD_LOCAL);
  if (library != nullptr) solver = static_cast<GeevSolver*>(dlsym(library, "phsein_geev_solver"));
  return solver;
}

}  // namespace phsein::detail
