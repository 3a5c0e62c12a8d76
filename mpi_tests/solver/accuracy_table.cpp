// Prints the tables of docs/accuracy.md.
#include <cstdio>

#include "phsein/eig.hpp"
#include "support/families.hpp"
#include "support/hsein_call.hpp"
#include "support/stiff_families.hpp"
#include "support/true_eigenpairs.hpp"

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

/// Each figure is the worst of five seeds.
void print_forward_errors(Index n) {
  std::puts("| family | DGEEV | phsein | with `polish` |\n|---|---|---|---|");
  const auto families = stiff_matrices<double>(n, 0);
  for (std::size_t k = 0; k < families.size(); ++k) {
    std::array<ForwardErrors, 3> worst{};
    for (unsigned seed = 0; seed < 5; ++seed) {
      const Matrix a = stiff_matrices<double>(n, seed)[k].h;
      Eigensystem<double> found = lapack_geev(a);
      const std::vector<TrueEigenpair> truth = true_eigenpairs(a, found);
      for (std::size_t way = 0; way < worst.size(); ++way) {
        if (way > 0) {
          found.values = one_of_each_pair<double>(
              eig(Side::right, a.view(), {}, found.right.view(), {}, {.polish = way == 2}).values);
        }
        const ForwardErrors errors = forward_errors<double>(truth, found.values, found.right);
        worst.at(way) = {std::max(worst.at(way).value, errors.value),
                         std::max(worst.at(way).vector, errors.vector)};
      }
    }
    std::printf("| %s", families[k].name.c_str());
    for (const auto [value, vector] : worst) std::printf(" | %.0e, %.0e", value, vector);
    std::puts(" |");
  }
  std::puts("");
}

}  // namespace

int main() try {
  print_forward_errors(250);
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
