// Under a limit on memory a call finishes or refuses. It neither hangs nor ends the program.
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>

#include "phsein/eig.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"

namespace phsein::test {
namespace {

/// Lets the process map only this much more, as `ulimit -v` or `ulimit -d` would.
void leave_room(int resource, rlim_t mebibytes) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != (resource == RLIMIT_AS ? "VmSize:" : "VmData:")) continue;
  rlim_t used = 0;
  status >> used;
  const rlimit limit{(used + 1024 * mebibytes) * 1024, RLIM_INFINITY};
  setrlimit(resource, &limit);
}

/// Runs in a fresh process, whose BLAS has no buffer yet. Its exit code tells how the calls ended.
[[noreturn]] void solve_with_room(int resource, rlim_t mebibytes) {
  constexpr Index n = 600;
  Matrix h(n, n);
  std::vector<Complex> values;
  for (Index k = 0; k < n; ++k) {
    values.emplace_back(static_cast<double>(2 * k + 1 - n));
    if (k > 0) h(k, k - 1) = h(k - 1, k) = std::sqrt(k * (n - k));
  }
  Matrix x(n, n);
  alarm(100);
  leave_room(resource, mebibytes);
  const Options options{.threads = 4};
  if (!eigenvectors(Side::right, h.view(), values, x.view(), {}, {options}).all_converged())
    _exit(1);
  try {
    _exit(eig(Side::right, h.view(), {}, x.view(), {}, {options}).report.all_converged() ? 0 : 1);
  } catch (const Error& error) {
    _exit(error.kind() == ErrorKind::out_of_memory ? 2 : 1);
  }
}

TEST(Limits, OnTheAddressSpaceAndOnData) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  // OpenBLAS's own threads map their buffers a moment after the start, and could take the room.
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  for (const int resource : {RLIMIT_AS, RLIMIT_DATA}) {
    EXPECT_EXIT(solve_with_room(resource, 25), testing::ExitedWithCode(2), "");
    EXPECT_EXIT(solve_with_room(resource, 200), testing::ExitedWithCode(0), "");
  }
}

/// CTest also runs this with an OMP_STACKSIZE that no machine has room for.
TEST(Limits, HugeStacks) {
  const Matrix a = frank(200);
  Matrix x(200, 200);
  const EigResult result = eig(Side::right, a.view(), {}, x.view(), {}, {.solver = {.threads = 2}});
  EXPECT_LE(worst_residual(a, one_of_each_pair(result.values), x, false), 10);
}

}  // namespace
}  // namespace phsein::test
