// Upper Hessenberg matrices that are hard for inverse iteration.
#pragma once

#include <string>

#include "support/dense.hpp"

namespace phsein::test {

struct Family {
  std::string name;
  Matrix h;
};

/// One matrix of order n, at least 8, from each family.
std::vector<Family> hard_matrices(Index n);

/// Gaussian entries on and above the subdiagonal.
Matrix random_hessenberg(Index n, unsigned seed);
Matrix frank(Index n);
/// The paper's H2 (bad) or H3 (good). Its systems have the shift 2.
Matrix growth_system(Index n, bool bad);
Matrix scaled(Matrix a, double factor);

}  // namespace phsein::test
