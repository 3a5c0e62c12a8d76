// Prints the table of docs/accuracy.md.
#include <cstdio>

#include "phsein/eigenvectors.hpp"
#include "support/families.hpp"
#include "support/hsein_call.hpp"

namespace {

using namespace phsein;
using namespace phsein::test;

template <class T>
double worst_of(const Dense<T>& h, const Eigensystem<T>& system) {
  return std::max(worst_residual(h, system.values, system.right, false),
                  worst_residual(h, system.values, system.left, true));
}

template <class T>
void print_cells(const Dense<T>& h) {
  std::vector<Index> positions;
  Eigensystem<T> ours{one_of_each_pair<T>(qr_eigenvalues(h), &positions), h, h};
  eigenvectors(Side::both, h.view(), ours.values, ours.right.view(), ours.left.view(),
               {.solver = {.tile = 64}, .positions = positions});
  HseinCall<T> call(h);
  call.run();
  std::printf(" | %.1e | %.1e", worst_of(h, ours), worst_of(h, {ours.values, call.vr, call.vl}));
  if (call.info != 0) std::printf(" (%d failed)", call.info);
  std::printf(" | %.1e", worst_of(h, lapack_geev(h)));
}

}  // namespace

int main() try {
  std::puts("| family | phsein, real | DHSEIN | DGEEV | phsein, complex | ZHSEIN | ZGEEV |");
  std::puts("|---|---|---|---|---|---|---|");
  const auto real = hard_matrices<double>(200);
  const auto complex = hard_matrices<Complex>(200);
  for (std::size_t k = 0; k < real.size(); ++k) {
    std::printf("| %s", real[k].name.c_str());
    print_cells(real[k].h);
    print_cells(complex[k].h);
    std::puts(" |");
  }
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
