// Whatever goes wrong on one rank, every rank throws the same error and none hangs.
#include "phsein/mpi.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"

namespace phsein::test {
namespace {

class Errors : public testing::Test {
 protected:
  void call() { eigenvectors(comm_, Side::right, h_view_, values_, x_view_, {}, options_); }
  auto calling() {
    return [this] { call(); };
  }
  void TearDown() override { EXPECT_TRUE(x_.padding_is_intact()); }

  static constexpr Index n = 24;
  const bool is_last_ = world_rank() == world_size() - 1;
  const Matrix whole_ = frank(n);
  const Scattered<double> h_{whole_, BlockRows{is_last_ ? n - Index{2} * world_rank() : 2}};
  const Scattered<double> x_{Matrix(n, n, 5), OnRank{0}};
  DistributedView<double> h_view_ = h_.view();
  DistributedView<double> x_view_ = x_.view();
  std::vector<Complex> values_ = one_of_each_pair(qr_eigenvalues(whole_));
  EigenvectorOptions options_{.solver = {.tile = 5}};
  MPI_Comm comm_ = MPI_COMM_WORLD;
};

TEST_F(Errors, NanInOneRanksPart) {
  if (is_last_) h_view_.data[(n - 1) * h_view_.ld] = not_a_number;
  EXPECT_TRUE(throws(ErrorKind::non_finite_matrix, "in H", calling()));
  EXPECT_EQ(x_.gathered().entries, Matrix(n, n, 5).entries);
}

TEST_F(Errors, InfinityInOneRanksCopyPassesForNoVector) {
  Matrix copy = whole_;
  if (is_last_) copy(0, 3) = HUGE_VAL;  // Another rank checks that column, if there is one.
  try {
    const Report report =
        eigenvectors(comm_, Side::right, {copy.entries.data(), n, n}, values_, x_view_, {});
    EXPECT_TRUE(report.right.front().converged);
    EXPECT_FALSE(report.right.back().converged);
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), ErrorKind::non_finite_matrix);
    EXPECT_EQ(world_size(), 1);
  }
}

TEST_F(Errors, ShortLeadingDimensionOnOneRank) {
  if (is_last_) h_view_.ld = 1;
  EXPECT_TRUE(rejects("H: its leading dimension", calling()));
}

TEST_F(Errors, RowsThatDoNotAddUp) {
  if (is_last_) h_view_.layout = BlockRows{1};
  EXPECT_TRUE(rejects("do not add up", calling()));
}

TEST_F(Errors, TooFewColumns) {
  x_view_.cols = 3;
  EXPECT_TRUE(rejects("right vectors is 24 x 3", calling()));
}

TEST_F(Errors, ArgumentsThatDiffer) {
  if (world_size() == 1) GTEST_SKIP() << "needs two ranks";
  h_view_.layout = BlockCyclic{};  // All claim the same place.
  EXPECT_TRUE(rejects("exactly one rank", calling()));
  if (is_last_) h_view_.layout = Replicated{};
  EXPECT_TRUE(rejects("layout must be the same", calling()));
  if (is_last_) options_.solver.tile = 6;
  EXPECT_TRUE(rejects("options must be the same", calling()));
  if (is_last_) values_.pop_back();
  EXPECT_TRUE(rejects("eigenvalues must be the same", calling()));
}

TEST_F(Errors, CallbackThatThrowsOnOneRank) {
  if (is_last_) options_.solver.progress = [](double) { throw std::runtime_error("enough"); };
  EXPECT_TRUE(throws(ErrorKind::other, "enough", calling()));
}

TEST_F(Errors, WorkspaceLimitTooSmall) {
  options_.solver.workspace_limit = 64;
  EXPECT_TRUE(throws(ErrorKind::out_of_memory, "workspace_limit", calling()));
}

TEST_F(Errors, NullCommunicator) {
  comm_ = MPI_COMM_NULL;
  EXPECT_TRUE(rejects("communicator is null", calling()));
}

TEST_F(Errors, CallersPendingMessagesAreLeftAlone) {
  int received = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm_, &request);
  call();
  const int sent = 42;
  MPI_Send(&sent, 1, MPI_INT, world_rank(), 0, comm_);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(received, sent);
}

}  // namespace
}  // namespace phsein::test
