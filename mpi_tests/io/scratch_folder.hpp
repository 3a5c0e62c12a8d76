// A folder that all ranks share for one test.
#pragma once

#include <array>
#include <filesystem>
#include <fstream>

#include "matrix/mpi/mpi_transport.hpp"
#include "support/expect.hpp"
#include "support/scatter.hpp"
#include "tools/io/input.hpp"

namespace phsein::test {

class ScratchFolder : public testing::Test {
 protected:
  ScratchFolder() {
    std::array<char, 4096> name{};
    (testing::TempDir() + "phsein-XXXXXX").copy(name.data(), name.size() - 1);
    if (comm_.rank() == 0 && mkdtemp(name.data()) == nullptr) ADD_FAILURE() << "no scratch folder";
    comm_.broadcast(std::span<char>(name), 0);
    folder_ = name.data();
  }

  ~ScratchFolder() override {
    comm_.barrier();
    std::error_code ignored;
    if (comm_.rank() == 0) std::filesystem::remove_all(folder_, ignored);
  }

  std::string file(std::string_view content, const char* name = "a") const {
    comm_.barrier();
    if (comm_.rank() == 0) std::ofstream(folder_ / name, std::ios::binary) << content;
    comm_.barrier();
    return folder_ / name;
  }

  /// Column by column.
  template <class T = double>
  std::vector<T> read(const std::string& path) const {
    io::MatrixFile matrix(comm_, path);
    const Index n = matrix.order();
    std::vector<T> entries(n * n);
    matrix.read<T>().for_each_entry([&](Index i, Index j, T entry) { entries[i + j * n] = entry; });
    comm_.sum(entries);
    return entries;
  }

  const detail::Communicator comm_ = detail::duplicate_of(MPI_COMM_WORLD);
  std::filesystem::path folder_;
};

}  // namespace phsein::test
