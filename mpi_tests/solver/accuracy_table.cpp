// Prints the table of docs/accuracy.md.
#include <cstdio>

#include "phsein/eigenvectors.hpp"
#include "support/families.hpp"
#include "support/lapack.hpp"

namespace {

using namespace phsein;
using namespace phsein::test;

double worst_of(const Matrix& h, const Eigensystem& system) {
  return std::max(worst_residual(h, system.values, system.right, false),
                  worst_residual(h, system.values, system.left, true));
}

void print_family(const Family& family) {
  const Matrix& h = family.h;
  std::vector<Index> positions;
  Eigensystem ours{one_of_each_pair(qr_eigenvalues(h), &positions), h, h};
  eigenvectors(Side::both, h.view(), ours.values, ours.right.view(), ours.left.view(),
               {.solver = {.tile = 64}, .positions = positions});
  DhseinCall call(h);
  call.run(dhsein_);
  std::printf("| %s | %.1e | %.1e", family.name.c_str(), worst_of(h, ours),
              worst_of(h, {ours.values, call.vr, call.vl}));
  if (call.info != 0) std::printf(" (%d failed)", call.info);
  std::printf(" | %.1e |\n", worst_of(h, lapack_dgeev(h)));
}

}  // namespace

int main() try {
  std::puts("| family | phsein | dhsein | dgeev |\n|---|---|---|---|");
  for (const Family& family : hard_matrices(200)) print_family(family);
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
