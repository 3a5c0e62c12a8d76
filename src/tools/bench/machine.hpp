// What the process runs on, and how much memory it takes.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "matrix/communicator.hpp"

namespace phsein::bench {

using Facts = std::vector<std::pair<std::string, std::string>>;

/// Collective. The CPU, the BLAS and its kernel, our kernels, ranks, threads and binding.
Facts describe_machine(const detail::Communicator& comm);

/// How far the resident memory of the process rises from now on. NaN where Linux does not say.
class MemoryWatch {
 public:
  MemoryWatch();
  double peak_growth() const;

 private:
  double start_bytes_;
};

/// A warning if the BLAS runs a slower instruction set than our kernels, which would flatter us.
/// It is empty otherwise.
std::string blas_warning();

}  // namespace phsein::bench
