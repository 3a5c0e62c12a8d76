// One sweep of bulges and one deflation window, against their definitions.
#include "base/blas_threads.hpp"
#include "matrix/mpi/mpi_transport.hpp"
#include "reduction/qr/multishift.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

/// One sweep on all ranks, after which each has the new H and the product U of all transforms.
template <class T>
struct OneSweep {
  OneSweep(const Dense<T>& before, std::span<const detail::ShiftPair> shifts,
           const detail::QrSizes& sizes)
      : h(before.rows, before.rows), u(identity<T>(before.rows)) {
    const Index n = before.rows;
    const detail::Communicator comm = detail::duplicate_of(MPI_COMM_WORLD);
    const detail::StageContext context{comm, 2};
    const detail::TransformStorage<T> storage(n, comm.size());
    detail::ActiveBlock<T> block(comm, n, sizes.tail(), sizes.advance, 1);
    detail::Tridiagonal<T> diagonals(n);
    detail::Transforms<T> transforms(sizes, storage.count, storage.room, context.threads);
    detail::BulgeChain<T> chain(context, sizes, block, diagonals, transforms, 0);
    Dense<T> copy = before;
    const auto input = resolve(comm, detail::as_replicated(copy.view()), "H");
    comm.size() == 1 ? block.work_in(input)
                     : block.arrange_by_rows(input.as_const(), n, sizes.tail(), 0);
    diagonals.read(comm, block.matrix());
    block.arrange_by_columns(n, sizes.advance);
    chain.sweep(n, sizes, shifts);
    redistribute(comm, block.matrix(), resolve(comm, detail::as_replicated(h.view()), "H"),
                 detail::Shape::hessenberg);
    transforms.apply_above_windows(
        0, transforms.size(), 0, n,
        [&](Index i, Index j) {
          return MatrixView<T>{&h(i, j), 0, 0, n};
        },
        0);
    for (Index k = 0; k < transforms.size(); ++k) transforms.apply_to_columns(k, u.view(), 0, 0);
  }

  Dense<T> h;
  Dense<T> u;
};

/// The first column of the product of all H - shift I, with unit length.
template <class T>
Dense<Complex> first_column_of_polynomial(const Dense<T>& h,
                                          std::span<const detail::ShiftPair> shifts) {
  Dense<Complex> matrix(h.rows, h.cols);
  std::copy(h.entries.begin(), h.entries.end(), matrix.entries.begin());
  Dense<Complex> x(h.rows, 1);
  x(0, 0) = 1;
  for (const detail::ShiftPair& pair : shifts) {
    for (const Complex shift : pair) {
      const Dense<Complex> y = product(matrix, x);
      for (Index i = 0; i < h.rows; ++i) x(i, 0) = y(i, 0) - shift * x(i, 0);
      const double length = std::sqrt(product(x, x, true)(0, 0).real());
      for (Complex& entry : x.entries) entry /= length;
    }
  }
  return x;
}

template <class T>
class QrParts : public testing::Test {};
TYPED_TEST_SUITE(QrParts, Scalars, );

// By the implicit Q theorem these three facts make it the sweep that the shifts define.
TYPED_TEST(QrParts, ASweepIsASimilarityThatStartsFromItsShifts) {
  using T = TypeParam;
  const RestoresTuning restores;
  // A chain without groups comes first. The others are shorter or longer than their advance.
  for (const auto& [n, bulges, advance] :
       {std::array{131, 0, 0}, {131, 6, 16}, {96, 3, 24}, {97, 2, 8}, {143, 1, 8}, {50, 2, 48}}) {
    SCOPED_TRACE("groups of " + std::to_string(bulges) + " at order " + std::to_string(n));
    detail::tuning.qr.ranks_for_groups.fill(bulges > 0 ? 1 : 1000);
    detail::tuning.qr.group_bulges.fill(bulges);
    detail::tuning.qr.advance_of_groups = advance;
    const detail::QrSizes sizes(n, world_size());
    const Dense<T> h = gaussian_hessenberg<T>(n, 4);
    std::vector<detail::ShiftPair> shifts;
    for (const Complex shift : gaussian<Complex>(sizes.shifts / 2, 1, 5).entries) {
      shifts.push_back({shift, is_real<T> ? std::conj(shift) : 2.0 * shift});
    }
    const OneSweep<T> sweep(h, shifts, sizes);
    EXPECT_LT(largest_difference(product(sweep.u, sweep.u, true), identity<T>(n)), 60 * eps);
    EXPECT_LT(largest_difference(product(h, sweep.u), product(sweep.u, sweep.h)),
              10 * eps * norm_inf(h));
    const Dense<Complex> first = first_column_of_polynomial(h, shifts);
    Complex cosine = 0;
    for (Index i = 0; i < n; ++i) cosine += std::conj(first(i, 0)) * sweep.u(i, 0);
    for (Index i = 0; i < n; ++i) EXPECT_LT(std::abs(sweep.u(i, 0) - cosine * first(i, 0)), 1e-12);
  }
}

// What is left must be an invariant subspace of the window that holds all of the spike, and the
// converged eigenvalues must be the others.
TYPED_TEST(QrParts, ADeflationWindowKeepsAllButANegligibleSpike) {
  using T = TypeParam;
  constexpr Index n = 40;
  Index converged_in_all = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    Dense<T> before = gaussian_hessenberg<T>(n, seed);
    for (Index k = 1; k < n; ++k) before(k, k - 1) *= std::pow(0.7, seed);
    Dense<T> window = before;
    const T old_coupling = gaussian<T>(1, 1, seed)(0, 0);
    T coupling = old_coupling;
    detail::EarlyDeflation<T> deflation(n);
    const detail::SerialBlas serial_blas;
    const Index kept = n - deflation.run(window.view(), coupling);
    converged_in_all += n - kept;
    if (kept == n) {
      EXPECT_EQ(window.entries, before.entries);
      EXPECT_EQ(coupling, old_coupling);
      continue;
    }
    Dense<T> z(n, kept);
    Dense<T> rest(kept, kept);
    detail::copy_matrix(deflation.transform(), z.view());
    detail::copy_hessenberg<T>(detail::block_of(window.view(), 0, 0, kept, kept), rest.view());
    const auto rounding = static_cast<double>(eps * norm_inf(before));
    EXPECT_LT(largest_difference(product(z, z, true), identity<T>(kept)), 60 * eps) << seed;
    EXPECT_LT(largest_difference(product(before, z), product(z, rest)), 20 * rounding) << seed;
    for (Index i = 0; i < n; ++i) {
      EXPECT_LT(std::abs(z(i, 0) * coupling - (i == 0 ? old_coupling : T{})), 2 * rounding) << seed;
    }
    // Unlike single eigenvalues, the sums of their powers are well-conditioned.
    Dense<T> whole_power = before;
    Dense<T> rest_power = rest;
    for (int power = 1; power <= 3; ++power) {
      Complex excess = 0;
      for (Index k = 0; k < n; ++k)
        excess += whole_power(k, k) - (k < kept ? rest_power(k, k) : T{});
      for (const Complex value : deflation.converged()) excess -= std::pow(value, power);
      EXPECT_LT(std::abs(excess), n * rounding * std::pow(rounding / eps, power - 1)) << seed;
      whole_power = product(whole_power, before);
      rest_power = product(rest_power, rest);
    }
  }
  EXPECT_GT(converged_in_all, n);
}

}  // namespace
}  // namespace phsein::test
