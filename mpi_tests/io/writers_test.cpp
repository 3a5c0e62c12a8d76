#include <sys/resource.h>
#include <sys/syscall.h>

#include <csignal>
#include <set>
#include <sstream>

#include "files/output.hpp"
#include "io/scratch_folder.hpp"

namespace {
std::set<off_t> written_pages;
}

// The writers' calls pass through here.
extern "C" ssize_t __wrap_pwrite(int descriptor, const void* bytes, size_t count,  // NOLINT
                                 off_t offset) {
  for (off_t at = offset; at < offset + static_cast<off_t>(count); at = (at | 0xffff) + 1) {
    written_pages.insert(at >> 16);
  }
  return syscall(SYS_pwrite64, descriptor, bytes, count, offset);
}

namespace phsein::test {
namespace {

namespace fs = std::filesystem;

class Writers : public ScratchFolder {
 protected:
  static std::string content_of(const std::string& path) {
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    return text.str();
  }

  Index files_in_folder() const { return std::distance(fs::directory_iterator(folder_), {}); }

  void write(const std::string& path, const Matrix& packed, std::span<const Complex> values) {
    const Scattered<double> spread(packed, BlockCyclic{{1, world_size(), world_rank()}, {}});
    io::OutputFile output(comm_, path);
    output.write(io::slab_of_vectors(comm_, detail::resolve(comm_, spread.view(), "x").as_const(),
                                     values, output.by_rows()));
    output.commit();
  }
};

TEST_F(Writers, PairsAreWrittenAsTwoConjugateColumns) {
  Matrix packed(2, 3);
  packed.entries = {1, 2, 0, -0.25, 5, 6};
  const std::vector<Complex> values{{0, 1}, {0, -1}, 7};
  write(folder_ / "x.mtx", packed, values);
  EXPECT_EQ(
      content_of(folder_ / "x.mtx"),
      "%%MatrixMarket matrix array complex general\n2 3\n1 0\n2 -0.25\n1 0\n2 0.25\n5 0\n6 0\n");
  write(folder_ / "x.CSV", packed, values);
  EXPECT_EQ(content_of(folder_ / "x.CSV"), "1+0j,1+0j,5+0j\n2-0.25j,2+0.25j,6+0j\n");
}

TEST_F(Writers, WhatIsWrittenReadsBack) {
  const std::vector<Complex> values{{0.1, 1e-310}, {-1e300, -1.0 / 3}, 5};
  for (const char* name : {"w.mtx", "w.npy", "w.csv"}) {
    io::OutputFile output(comm_, folder_ / name);
    output.write_values(values);
    output.commit();
    EXPECT_EQ(io::read_eigenvalues(comm_, folder_ / name, 3), values);
  }
  const Matrix a = gaussian(300, 300, 1);
  io::OutputFile output(comm_, folder_ / "a.npy");
  output.write_matrix(detail::resolve<const double>(comm_, {a.entries.data(), 300, 300}, "a"));
  output.commit();
  EXPECT_EQ(read(folder_ / "a.npy"), a.entries);
}

TEST_F(Writers, NoTwoRanksWriteToOnePage) {
  for (const auto& [rows, cols] :
       {std::pair{3, 2}, {100, 100}, {700, 301}, {20000, 4}, {8176, 3}}) {
    const Matrix a = gaussian(rows, cols, 1);
    written_pages.clear();
    if (world_rank() == 0) written_pages.insert(0);  // It has the header.
    io::OutputFile output(comm_, folder_ / "a.npy");
    output.write_matrix(detail::resolve<const double>(comm_, {a.entries.data(), rows, cols}, "a"));
    output.commit();
    const std::string content = content_of(folder_ / "a.npy");
    std::vector<double> writers((content.size() + 0xffff) >> 16);
    for (const off_t page : written_pages) ++writers.at(page);
    comm_.sum(writers);
    EXPECT_EQ(writers, std::vector<double>(writers.size(), 1)) << rows;
    const std::size_t bytes = a.entries.size() * sizeof(double);
    EXPECT_EQ(std::memcmp(&content.at(content.size() - bytes), a.entries.data(), bytes), 0) << rows;
  }
}

TEST_F(Writers, BadTargetsAreFoundOutAtOnce) {
  const auto opening = [this](const std::string& path) {
    return [this, path] { io::OutputFile(comm_, path); };
  };
  EXPECT_TRUE(rejects("No such file", opening(folder_ / "absent/x.mtx")));
  EXPECT_TRUE(rejects("directory", opening(folder_)));
  EXPECT_TRUE(rejects("unknown output format", opening(folder_ / "x.mat")));
  opening(folder_ / "x.mtx")();
  EXPECT_EQ(files_in_folder(), 0);
}

TEST_F(Writers, AFailedWriteLeavesTheOldFile) {
  const std::vector<Complex> values(100, 1);
  rlimit old_limit{};
  getrlimit(RLIMIT_FSIZE, &old_limit);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const char* name : {"x.mtx", "x.npy", "x.csv"}) {
    const std::string path = file("old", name);
    const rlimit limit{1U << 20U, old_limit.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
    EXPECT_TRUE(
        rejects(path + ": cannot write", [&] { write(path, gaussian(1000, 100, 1), values); }));
    setrlimit(RLIMIT_FSIZE, &old_limit);
    EXPECT_EQ(content_of(path), "old");
  }
  comm_.barrier();
  EXPECT_EQ(files_in_folder(), 3);
}

TEST_F(Writers, OnlyWhatAKilledJobLeftOfTheSameTargetIsRemoved) {
  if (comm_.rank() != 0) return;
  io::StagedFile running(folder_ / "x.npy", io::Streams::refused);
  io::StagedFile other(folder_ / "y.npy", io::Streams::refused);
  const std::array temporaries{running.begin(), other.begin()};
  for (const std::string& path : temporaries) std::ofstream(path + "0") << "without a lock";
  const io::StagedFile again(folder_ / "x.npy", io::Streams::refused);
  EXPECT_TRUE(fs::exists(temporaries[0]));
  EXPECT_FALSE(fs::exists(temporaries[0] + "0"));
  EXPECT_EQ(files_in_folder(), 3);
}

TEST_F(Writers, ALinkAndItsTargetsPermissionsSurvive) {
  const std::string target = file("old", "target");
  if (comm_.rank() == 0) {
    fs::permissions(target, static_cast<fs::perms>(0640));
    fs::create_symlink("target", folder_ / "x.csv");
  }
  write(folder_ / "x.csv", Matrix(1, 1, 3), std::vector<Complex>{1});
  EXPECT_TRUE(fs::is_symlink(folder_ / "x.csv"));
  EXPECT_EQ(content_of(target), "3+0j\n");
  EXPECT_EQ(fs::status(target).permissions(), static_cast<fs::perms>(0640));
}

TEST_F(Writers, LongNamesColonsAndComplexMatrices) {
  const Dense<Complex> a = gaussian<Complex>(7, 7, 1);
  for (const std::string& name : {std::string(250, 'x') + ".npy", std::string("run:1.npy")}) {
    io::OutputFile output(comm_, folder_ / name);
    output.write_matrix(detail::resolve<const Complex>(comm_, {a.entries.data(), 7, 7}, "a"));
    output.commit();
    EXPECT_EQ(read<Complex>(folder_ / name), a.entries);
  }
}

TEST_F(Writers, AFileThatIsOpenAlreadyIsAppendedTo) {
  for (const char* name : {"log.csv", "log.npy"}) {
    const std::string path = file("old\n", name);
    const std::ofstream held(comm_.rank() == 0 ? path : "/dev/null", std::ios::app);
    write(path, Matrix(1, 3, 3), std::vector<Complex>{1, 2, 3});
    const std::string content = content_of(path);
    EXPECT_TRUE(
        content.starts_with(path.ends_with("csv") ? "old\n3+0j,3+0j,3+0j\n" : "old\n\x93NUMPY"));
    EXPECT_EQ(content.size(), path.ends_with("csv") ? 19U : 4U + 128 + 48);
  }
}

}  // namespace
}  // namespace phsein::test
