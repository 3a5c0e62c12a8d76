#include "driver/memory.hpp"

#include "driver/reduced/path.hpp"
#include "driver/resolvent/lanczos.hpp"
#include "driver/resolvent/room.hpp"
#include "driver/verify/matrix_products.hpp"
#include "iteration/sides.hpp"
#include "kernels/kernels.hpp"
#include "reduction/eigenvalues.hpp"
#include "reduction/hessenberg.hpp"
#include "reduction/qr/qr_eigenvalues.hpp"
#include "sweep/plan.hpp"

namespace phsein::detail {
namespace {

/// The copy of H for the path, and the sweep's workspace. Both are in doubles.
template <class S>
double words_for_sweeping(const JobSize& job, const EigOptions& options) {
  const auto [n, columns, side, ranks, threads, is_pencil, is_split, goal, points] = job;
  const Path path = choose_path(ranks, options.path, n);
  const double square = parts_of<S> * std::pow(static_cast<double>(n), 2);
  const Index lanes = selected_kernels<S>().lanes;
  const Index own = parts_of<S> * divided_up(columns, ranks);
  const int grid_rows = even_sweep_layout(0, ranks).rows.processes;
  if (ranks == 1 || path == Path::replicated) {
    const Plan plan =
        make_plan(choose_tiling(n, options.solver), {own, 0}, threads, false, options.solver);
    const double copy = ranks == 1 ? 0 : square * touched_share_of_triangle(n * Index{sizeof(S)});
    return copy + static_cast<double>(plan.bytes()) / sizeof(double);
  }
  // A sweep usually copies block rows once more.
  const int copies = path == Path::block_rows ? 2 : grid_rows > 1 ? 1 : 0;
  const SweepDemand demand{parts_of<S>,
                           parts_of<S> * columns,
                           own,
                           rounded_up(own, lanes),
                           lanes,
                           threads,
                           includes(side, Side::right),
                           includes(side, Side::left)};
  auto workspace = static_cast<double>(sweep_words<S>(n, ranks, demand, options.solver));
  if (options.solver.workspace_limit > 0) {
    workspace =
        std::min(workspace, static_cast<double>(options.solver.workspace_limit) / sizeof(double));
  }
  return workspace +
         copies * square / ranks * touched_share_of_triangle(n / grid_rows * Index{sizeof(S)});
}

/// The iterations that run at once, their sweep, and the lists of all points.
template <class S>
double bytes_for_norms(JobSize job, EigOptions options) {
  constexpr Index bytes_per_point = 160;
  const Index at_once = std::min(
      divided_up(job.points, job.ranks),
      most_systems<S>(job.n, lanczos_bytes(job.n), job.ranks, job.threads, options.solver));
  job.columns = 2 / parts_of<S> * at_once * job.ranks;
  options.path = path_for_many_sweeps(job.ranks, options, job.n, parts_of<S>);
  return static_cast<double>(at_once * lanczos_bytes(job.n) + job.points * bytes_per_point) +
         sizeof(double) * words_for_sweeping<S>(job, options);
}

}  // namespace

template <class S>
StageBytes estimate_memory(const JobSize& job, const EigOptions& options) {
  const auto [n, columns, side, ranks, threads, is_pencil, is_split, goal, points] = job;
  const auto bytes_of_columns = [order = n](Index count) {
    return static_cast<double>(sizeof(S) * order) * static_cast<double>(count);
  };
  const auto bytes_of_words = [](auto words) {
    return sizeof(double) * static_cast<double>(words);
  };
  const double share = bytes_of_columns(divided_up(n, ranks));
  const double working = bytes_of_columns(divided_up(n, reducing_ranks(n, ranks)));
  // These hold the spectrum, the norms, the permutation and the like.
  constexpr Index whole_vectors = 16;
  const double always = bytes_of_words((whole_vectors + Index{2} * threads) * n) +
                        (options.hessenberg || is_pencil ? share : 0) + (is_split ? 2 * share : 0);
  StageBytes bytes;
  bytes.reduction = always + working;
  if (!options.hessenberg)
    bytes.reduction += bytes_of_words(reduction_words(n, parts_of<S>, ranks));
  if (is_pencil) bytes.reduction = std::max(bytes.reduction, always + working + share);
  // The staircase has four matrices, and real bounds for three.
  if (is_split)
    bytes.reduction = std::max(bytes.reduction, always + share + 3 * share / parts_of<S>);
  if (options.known_eigenvalues.empty()) {
    bytes.eigenvalues = always + working + bytes_of_words(spectrum_words<S>(n, ranks, threads));
  }
  if (goal == Goal::resolvent) {
    bytes.resolvent = always + working + bytes_for_norms<S>(job, options);
    // K stands beside the second reduction while that is made. A pencil always has one.
    bytes.second_reduction = working + std::max(bytes.resolvent, bytes.reduction + share);
    if (is_pencil) bytes.resolvent = bytes.second_reduction;
  }
  if (!options.vectors && !options.polish) return bytes;

  const double vectors =
      (side == Side::both ? 2 : 1) * bytes_of_columns(divided_up(columns, ranks));
  bytes.vectors = always + working + vectors + bytes_of_words(words_for_sweeping<S>(job, options));
  const double by_rows = ranks == 1 ? 0 : bytes_of_columns(columns) / reducing_ranks(n, ranks);
  bytes.backtransform = always + working + vectors + by_rows;
  const double of_b = (ranks == 1 ? 0 : share) + bytes_of_columns(divided_up(columns, ranks));
  const double products = (ranks == 1 ? 0 : share) + (is_pencil ? of_b : 0) +
                          bytes_of_words(product_words(n, parts_of<S>, ranks, columns));
  bytes.residuals = always + working + vectors + products;
  // It has a copy of all vectors, another of those that still move, and two solutions for each.
  const double copies = vectors + 3 * bytes_of_columns(divided_up(columns, ranks));
  if (options.polish)
    bytes.polish = std::max(bytes.vectors, bytes.backtransform) + products + copies;
  if (goal == Goal::subspace) {
    const double t = vectors * static_cast<double>(columns) / static_cast<double>(n);
    // A Z and T join Z. The full Schur form has H once more, Z by rows and by columns, and H Z.
    bytes.subspace = bytes.residuals + vectors + t;
    if (options.schur_route == SchurRoute::qr) {
      const double of_qr = bytes_of_words(qr_words<S>(n, ranks));
      bytes.subspace = std::max(
          bytes.subspace, always + 2 * working + share + std::max(of_qr, 2 * share + products));
    }
  }
  if ((options.balance && !options.hessenberg) || is_pencil) {
    // The first stays, with its vectors and the copies for the products.
    const double kept = working + (is_pencil ? share : 0) + vectors +
                        (ranks == 1  ? 0
                         : is_pencil ? 2 * share
                                     : share);
    bytes.second_reduction = kept + bytes.peak();
  }
  bytes.delivery = always + 2 * vectors;
  return bytes;
}

template StageBytes estimate_memory<double>(const JobSize&, const EigOptions&);
template StageBytes estimate_memory<Complex>(const JobSize&, const EigOptions&);

}  // namespace phsein::detail
