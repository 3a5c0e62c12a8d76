#include <gtest/gtest.h>

#include "kernels/kernels.hpp"

namespace phsein::test {
namespace {

/// Ends the run as skipped if it asks for kernels that this CPU lacks.
class RequestedKernels : public testing::Environment {
  void SetUp() override {
    const char* const wanted = std::getenv("PHSEIN_KERNELS");
    if (wanted == nullptr) return;
    for (const detail::Kernels* kernels : detail::available_kernels()) {
      if (kernels->name == wanted) return;
    }
    std::exit(77);
  }
};

[[maybe_unused]] const auto* const requested_kernels =
    testing::AddGlobalTestEnvironment(new RequestedKernels);

TEST(KernelChoice, IsTheRequestedOneOrTheWidest) {
  const char* const wanted = std::getenv("PHSEIN_KERNELS");
  for (const detail::Kernels* kernels : detail::available_kernels()) {
    if (wanted != nullptr) {
      EXPECT_EQ(kernels == &detail::selected_kernels(), kernels->name == wanted);
    } else {
      EXPECT_GE(detail::selected_kernels().lanes, kernels->lanes);
    }
  }
}

}  // namespace
}  // namespace phsein::test
