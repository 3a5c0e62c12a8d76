// phsein_eig and phsein_eig_mpi.
#include "phsein/phsein_mpi.h"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"

namespace phsein::test {
namespace {

/// A call on all ranks, with A dealt out in rows, or on each rank alone.
template <class T>
struct CEigCall {
  explicit CEigCall(Dense<T> matrix) : a(std::move(matrix)) {}

  phsein_status run(int flags, const char* selection, bool across_ranks = true) {
    const Index n = a.rows;
    flags |= is_real<T> ? 0 : PHSEIN_COMPLEX_H;
    if (!across_ranks) {
      return phsein_eig(flags, selection, n, a.entries.data(), n, b ? b->entries.data() : nullptr,
                        n, capacity, values.data(), right.entries.data(), n, left.entries.data(), n,
                        &summary, nullptr);
    }
    const Scattered<T> spread(a, BlockCyclic{{4, world_size(), world_rank()}, {3, 1, 0}});
    const phsein_matrix of_a{spread.view().data,  n, n, spread.view().ld,
                             PHSEIN_BLOCK_CYCLIC, 0, 0, {4, world_size(), world_rank(), 0, 0},
                             {3, 1, 0, 0, 0}};
    const auto whole = [&](Dense<T>& matrix) {
      return phsein_matrix{matrix.entries.data(), n, n, n, PHSEIN_REPLICATED, 0, 0, {}, {}};
    };
    const std::array others{whole(b ? *b : a), whole(right), whole(left)};
    return phsein_eig_mpi(MPI_COMM_WORLD, flags, selection, &of_a, b ? others.data() : nullptr,
                          capacity, values.data(), &others[1], &others[2], &summary, nullptr);
  }

  std::vector<Complex> found() const {
    std::vector<Complex> all(summary.count);
    for (Index j = 0; j < summary.count; ++j) all[j] = {values[j].re, values[j].im};
    return all;
  }

  Dense<T> a;
  std::optional<Dense<T>> b;
  Dense<T> right{a.rows, a.rows};
  Dense<T> left{a.rows, a.rows};
  Index capacity = a.rows;
  std::vector<phsein_eigenvalue> values = std::vector<phsein_eigenvalue>(a.rows);
  phsein_eig_summary summary{};
};

template <class T>
class CEig : public testing::Test {};
TYPED_TEST_SUITE(CEig, Scalars, );

TYPED_TEST(CEig, AMatrixAndAPencilAgreeWithQz) {
  using T = TypeParam;
  constexpr Index n = 30;
  for (const bool across_ranks : {false, true}) {
    CEigCall call(gaussian<T>(n, n, 1));
    ASSERT_EQ(call.run(PHSEIN_RIGHT | PHSEIN_LEFT, "all", across_ranks), PHSEIN_SUCCESS);
    EXPECT_LT(spectral_distance(call.found(), lapack_ggev(call.a, identity<T>(n))), 1e-11);
    const std::vector<Complex> values = one_of_each_pair<T>(call.found());
    EXPECT_LE(worst_residual(call.a, values, call.right, false), 2);
    EXPECT_LE(worst_residual(call.a, values, call.left, true), 2);
    expect_normalized(call.right, values);
    for (const phsein_eigenvalue& value : call.values) {
      EXPECT_TRUE(value.flags == 0 && value.cluster == -1 && value.condition_number >= 1);
      EXPECT_EQ(value.right_route, PHSEIN_ROUTE_INVERSE_ITERATION);
    }

    call.b = gaussian<T>(n, n, 2);
    ASSERT_EQ(call.run(0, "all", across_ranks), PHSEIN_SUCCESS);
    EXPECT_LT(spectral_distance(call.found(), lapack_ggev(call.a, *call.b)), 1e-9);
    std::fill_n(call.b->entries.begin(), n, 0);
    ASSERT_EQ(call.run(PHSEIN_LEFT | PHSEIN_EIG_POLISH, "all", across_ranks), PHSEIN_SUCCESS);
    EXPECT_TRUE(call.summary.count == n - 1 && call.summary.infinite == 1);
    EXPECT_EQ(call.values[0].left_route, PHSEIN_ROUTE_NEWTON);
  }
}

TEST(CEigCases, TheSummaryNamesTheMethod) {
  CEigCall call(gaussian(130, 130, 1));
  for (const int flags : {0, int{PHSEIN_EIG_QR}}) {
    ASSERT_EQ(call.run(flags, "all"), PHSEIN_SUCCESS);
    EXPECT_EQ(call.summary.secular, flags == 0 ? 1 : 0);
    EXPECT_LT(spectral_distance(call.found(), lapack_geev(call.a).spectrum), 1e-11);
  }
}

TEST(CEigCases, TheFlagsNameClusters) {
  CEigCall call(identity<double>(5));
  call.a(3, 3) = call.a(4, 4) = -1;
  call.a(3, 4) = 1;
  ASSERT_EQ(call.run(PHSEIN_RIGHT, "rightmost:1"), PHSEIN_SUCCESS);
  EXPECT_EQ(call.values[0].flags, PHSEIN_CUT_CLUSTER | PHSEIN_CLOSE_NEIGHBOUR);
  ASSERT_EQ(call.run(PHSEIN_RIGHT | PHSEIN_LEFT | PHSEIN_EIG_DUAL, "all"), PHSEIN_SUCCESS);
  EXPECT_EQ(call.values[2].flags, PHSEIN_IN_CLUSTER);
  EXPECT_EQ(call.values[4].flags, PHSEIN_IN_CLUSTER | PHSEIN_DEFECTIVE | PHSEIN_NOT_DUAL);
  EXPECT_EQ(call.values[4].cluster, 3);
}

TEST(CEigCases, BadInputIsRefusedOnEveryRankAndWritesNoResult) {
  CEigCall call(gaussian(12, 12, 1));
  const auto is_refused = [&](int flags, const char* selection, const char* words) {
    return call.run(flags, selection) == PHSEIN_INVALID_ARGUMENT &&
           std::string(phsein_last_error()).find(words) != std::string::npos;
  };
  EXPECT_TRUE(is_refused(PHSEIN_RIGHT, world_rank() == 0 ? nullptr : "all", "null"));
  EXPECT_TRUE(is_refused(PHSEIN_RIGHT, "topmost:2", "rightmost:K"));
  EXPECT_TRUE(is_refused(PHSEIN_RIGHT | PHSEIN_ADJOINT, "all", "flag"));
  EXPECT_TRUE(is_refused(PHSEIN_RIGHT | PHSEIN_EIG_DUAL, "all", "both sides"));
  call.capacity = 3;
  EXPECT_TRUE(is_refused(PHSEIN_RIGHT, "largest:3", "capacity of 4"));
  EXPECT_TRUE(is_refused(PHSEIN_RIGHT, "disc:0:100", "capacity of 12"));
  EXPECT_EQ(call.summary.count, 12);
  call.a(5, 5) = not_a_number;
  EXPECT_EQ(call.run(PHSEIN_RIGHT, "largest:1"), PHSEIN_NON_FINITE_MATRIX);
  EXPECT_EQ(call.right.entries, Matrix(12, 12).entries);
  EXPECT_EQ(call.values[0].re, 0);
}

}  // namespace
}  // namespace phsein::test
