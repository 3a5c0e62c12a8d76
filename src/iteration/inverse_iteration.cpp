#include "iteration/inverse_iteration.hpp"

#include <cfloat>

#include "iteration/vectors.hpp"
#include "sweep/checks.hpp"
#include "sweep/threads.hpp"

namespace phsein::detail {
namespace {

/// The first start and the new ones. Each costs up to three solves.
constexpr int attempts = 3;

Op opposite(Op op) { return op == Op::plain ? Op::adjoint : Op::plain; }

}  // namespace

SystemCounts count_kinds(std::span<const Complex> eigenvalues) {
  const Index complex = column_count(eigenvalues) - std::ssize(eigenvalues);
  return {std::ssize(eigenvalues) - complex, complex};
}

void check_eigenvalue_arguments(Side side, Index n, std::span<const Complex> eigenvalues,
                                const EigenvectorOptions& options) {
  require(side == Side::right || side == Side::left || side == Side::both, "the side is unknown");
  require(n > 0 || eigenvalues.empty(), "a matrix of order 0 has no eigenvalues");
  check_options(options.solver);
  check_finite(eigenvalues, "the eigenvalues");
  require(is_finite(options.target_residual) && options.target_residual >= 0,
          "options.target_residual is negative or not finite");
  require(options.positions.empty() || options.positions.size() == eigenvalues.size(),
          "options.positions must be empty or have an entry for each eigenvalue");
  for (const Index position : options.positions) {
    require(position >= 0 && position < n, "an entry of options.positions is not a row of H");
  }
}

InverseIteration::InverseIteration(Sweeper& sweeper, std::span<const Complex> eigenvalues,
                                   Index first, Index count, const EigenvectorOptions& options)
    : sweeper_(sweeper),
      summary_(sweeper.summary()),
      options_(options),
      eigenvalues_(eigenvalues),
      first_(first),
      acceptable_residual_(10 * static_cast<double>(summary_.n) * DBL_EPSILON * summary_.norm),
      iterates_(count) {
  pending_.reserve(count);
  if (!options.positions.empty()) sweeper.raise_pivots_by_block();
}

void InverseIteration::run(Side one_side, Side side, MatrixView<double> vectors,
                           std::span<VectorReport> reports) {
  const Op op = one_side == Side::right ? Op::plain : Op::adjoint;
  const double from = side == Side::both && one_side == Side::left ? 0.5 : 0;
  const double to = side == Side::both && one_side == Side::right ? 0.5 : 1;
  link(vectors);
  for (int attempt = 0; attempt < attempts; ++attempt) {
    for_each_pending([&](Iterate& iterate) { start(iterate, attempt); });
    solve_and_measure(op, {attempt == 0 ? from : to, to});
    if (!keep_pending([&](const Iterate& x) { return x.residual > refinement_threshold(x); })) {
      break;
    }
    refine(op, to);
    if (!keep_pending([&](const Iterate& x) { return x.residual > acceptable_residual_; })) break;
  }
  for (std::size_t l = 0; l < iterates_.size(); ++l) {
    const Iterate& iterate = iterates_[l];
    reports[l] = {iterate.residual <= acceptable_residual_, iterate.solves,
                  times_power_of_two(iterate.residual, -summary_.exponent)};
    if (!reports[l].converged) zero_outside(iterate.x, summary_.n, 0, 0);
  }
}

void InverseIteration::link(MatrixView<double> vectors) {
  pending_.clear();
  Index index = first_;
  Index column = 0;
  for (Iterate& iterate : iterates_) {
    iterate = {};
    iterate.index = index++;
    iterate.shift = eigenvalues_[iterate.index];
    iterate.is_complex = iterate.shift.imag() != 0;
    iterate.x.re = vectors.column(column++);
    if (iterate.is_complex) iterate.x.im = vectors.column(column++);
    iterate.b = iterate.x;
    pending_.push_back(&iterate);
  }
}

void InverseIteration::start(Iterate& iterate, int attempt) const {
  // The last attempt takes the whole matrix, in case the position was wrong.
  const bool by_block = !options_.positions.empty() && attempt + 1 < attempts;
  const DiagonalBlock block = by_block ? summary_.block_of(options_.positions[iterate.index])
                                       : DiagonalBlock{0, summary_.n, summary_.norm};
  iterate.begin = block.begin;
  iterate.end = block.end;
  iterate.min_pivot = std::max(DBL_EPSILON * block.norm, least_pivot);
  if (attempt == 0 && options_.user_starts) {
    restrict_to_block(iterate);
    if (iterate.start_norm > 0) return;
  }
  // Zero on both sides of the block, so that equal eigenvalues of different blocks get vectors
  // that differ.
  zero_outside(iterate.x, summary_.n, block.begin, block.end);
  fill_pseudo_random(iterate.x, block.begin, block.end, iterate.index, attempt);
  iterate.start_norm = two_norm(iterate.x, summary_.n);
}

/// Makes the part of x within its block the next start.
void InverseIteration::restrict_to_block(Iterate& iterate) const {
  const Index n = summary_.n;
  zero_outside(iterate.x, n, iterate.begin, iterate.end);
  scale_by_power_of_two(iterate.x, n, -exponent_of(largest_part(iterate.x, n)));
  iterate.start_norm = two_norm(iterate.x, n);
}

/// Takes the residual from the growth of the last solve, then normalises.
void InverseIteration::measure(Iterate& iterate) const {
  ++iterate.solves;
  const double norm = two_norm(iterate.x, summary_.n);
  if (!is_finite(norm) || norm == 0) {
    iterate.residual = HUGE_VAL;
    return;
  }
  const double estimate =
      times_power_of_two(iterate.start_norm / norm, iterate.exponent + summary_.exponent);
  // Raised pivots and rounding errors make a smaller figure meaningless.
  iterate.residual = std::max(estimate, iterate.min_pivot);
  normalize(iterate.x, summary_.n, norm, options_.normalization);
}

double InverseIteration::refinement_threshold(const Iterate& iterate) const {
  const double usual = static_cast<double>(summary_.n) * iterate.min_pivot;
  if (options_.target_residual == 0) return usual;
  return std::min(usual, times_power_of_two(options_.target_residual, summary_.exponent));
}

void InverseIteration::solve_and_measure(Op op, std::pair<double, double> stretch) {
  sweeper_.solve(op, pending_, stretch);
  for_each_pending([&](Iterate& iterate) { measure(iterate); });
}

/// A solve with the adjoint turns x into the start from which the next solve grows most.
void InverseIteration::refine(Op op, double progress) {
  for_each_pending([&](Iterate& iterate) {
    restrict_to_block(iterate);
    iterate.confined = true;
  });
  sweeper_.solve(opposite(op), pending_, {progress, progress});
  for_each_pending([&](Iterate& iterate) {
    ++iterate.solves;
    iterate.confined = false;
    restrict_to_block(iterate);
  });
  solve_and_measure(op, {progress, progress});
}

/// Drops the other iterates, and tells whether any rank has some left.
template <class Keep>
bool InverseIteration::keep_pending(Keep keep) {
  std::erase_if(pending_, [&](System* system) { return !keep(static_cast<Iterate&>(*system)); });
  return sweeper_.any_rank(!pending_.empty());
}

template <class Body>
void InverseIteration::for_each_pending(Body body) {
  parallel_for(std::ssize(pending_), sweeper_.threads(), [&](Index l) {
    const Stopwatch stopwatch(sweeper_.profile(), &Profile::vectors);
    body(static_cast<Iterate&>(*pending_[l]));
  });
}

}  // namespace phsein::detail
