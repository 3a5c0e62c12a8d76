#include <gtest/gtest.h>

#include "kernels/kernels.hpp"

namespace phsein::test {
namespace {

/// Ends the run as skipped if it asks for kernels that this CPU lacks.
class RequestedKernels : public testing::Environment {
  void SetUp() override {
    const char* const wanted = std::getenv("PHSEIN_KERNELS");
    if (wanted == nullptr) return;
    for (const detail::InstructionSet* kernels : detail::available_instruction_sets()) {
      if (kernels->name == wanted) return;
    }
    std::exit(77);
  }
};

[[maybe_unused]] const auto* const requested_kernels =
    testing::AddGlobalTestEnvironment(new RequestedKernels);

TEST(KernelChoice, IsTheRequestedOneOrTheWidest) {
  const char* const wanted = std::getenv("PHSEIN_KERNELS");
  for (const detail::InstructionSet* kernels : detail::available_instruction_sets()) {
    if (wanted != nullptr) {
      EXPECT_EQ(kernels == &detail::selected_instruction_set(), kernels->name == wanted);
    } else {
      EXPECT_GE(detail::selected_instruction_set().real.lanes, kernels->real.lanes);
    }
  }
}

}  // namespace
}  // namespace phsein::test
