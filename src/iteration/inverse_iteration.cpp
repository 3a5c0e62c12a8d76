#include "iteration/inverse_iteration.hpp"

#include "base/checks.hpp"
#include "base/residual_bound.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {
namespace {

/// Each round takes a new start, and costs up to three solves.
constexpr int rounds = 3;

/// A short start fills only the top eighth of its block. It saves nearly half of a solve, but a
/// miss costs a whole one more. So a few eigenvalues try it first, and decide for the others.
constexpr Index short_start_divisor = 8;
constexpr Index short_start_trials = 16;
constexpr double most_missed_trials = 5;
/// With fewer rows, or fewer eigenvalues on a rank, the trial would cost more than the others can
/// save.
constexpr Index least_rows_for_short_starts = 768;
constexpr Index least_count_for_short_starts = 96;

Op opposite(Op op) { return op == Op::plain ? Op::adjoint : Op::plain; }

}  // namespace

void check_eigenvalue_arguments(Side side, Index n, std::span<const Complex> eigenvalues,
                                const EigenvectorOptions& options) {
  require(side == Side::right || side == Side::left || side == Side::both, "the side is unknown");
  require(n > 0 || eigenvalues.empty(), "a matrix of order 0 has no eigenvalues");
  check_options(options.solver);
  check_finite(eigenvalues, "the eigenvalues");
  check_finite(options.spectrum, "the eigenvalues in options.spectrum");
  require(is_finite(options.target_residual) && options.target_residual >= 0,
          "options.target_residual is negative or not finite");
  require(options.positions.empty() || options.positions.size() == eigenvalues.size(),
          "options.positions must be empty or have an entry for each eigenvalue");
  for (const Index position : options.positions) {
    require(position >= 0 && position < n, "an entry of options.positions is not a row of H");
  }
}

InverseIteration::InverseIteration(const Communicator& comm, Sweeper& sweeper,
                                   std::span<const Complex> eigenvalues,
                                   std::span<const Standing> standings, const Share& share,
                                   const EigenvectorOptions& options)
    : team_(sweeper.is_collective() ? comm : alone_),
      sweeper_(sweeper),
      summary_(sweeper.summary()),
      options_(options),
      eigenvalues_(eigenvalues),
      standings_(standings),
      first_(share.first),
      acceptable_residual_(acceptable_units * residual_unit(summary_.n, summary_.norm)),
      iterates_(share.count) {
  pending_.reserve(share.count);
  if (!options.positions.empty()) sweeper.raise_pivots_by_block();
}

void InverseIteration::reset(Index l, VectorRef<double> x) {
  Iterate& iterate = iterates_[l] = {};
  iterate.index = first_ + l;
  iterate.shift = eigenvalues_[iterate.index];
  iterate.is_complex = x.im != nullptr;
  iterate.b = iterate.x = x;
}

void InverseIteration::iterate_all(Side one_side, Side side, std::span<VectorReport> reports) {
  const Op op = one_side == Side::right ? Op::plain : Op::adjoint;
  double from = side == Side::both && one_side == Side::left ? 0.5 : 0;
  const double to = side == Side::both && one_side == Side::right ? 0.5 : 1;
  if (op == Op::plain) from = try_short_starts(from, to);
  pending_.clear();
  for (Iterate& iterate : iterates_) {
    if (iterate.solves == 0 || iterate.residual > refinement_threshold(iterate)) {
      pending_.push_back(&iterate);
    }
  }
  for (int round = 0; round < rounds; ++round) {
    for_each_pending([&](Iterate& iterate) { start(iterate, round); });
    solve_and_measure(op, {round == 0 ? from : to, to});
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

/// Returns the progress that it has made. The iterates that miss are left for a full start.
double InverseIteration::try_short_starts(double from, double to) {
  if (options_.user_starts) return from;
  const auto gather_candidates = [&] {
    pending_.clear();
    for (Iterate& iterate : iterates_) {
      const DiagonalBlock block = block_of(iterate, 0);
      if (iterate.solves == 0 && standings_[iterate.index].is_isolated &&
          block.end - block.begin >= least_rows_for_short_starts) {
        pending_.push_back(&iterate);
      }
    }
  };
  const auto count_misses = [&] {
    const double share =
        static_cast<double>(pending_.size()) / static_cast<double>(iterates_.size());
    const ProgressSpan span{from, from + (to - from) * share * 0.8};
    from = span.at(1);
    for_each_pending([&](Iterate& iterate) { start(iterate, 0, true); });
    solve_and_measure(Op::plain, span);
    keep_pending([&](const Iterate& x) { return x.residual > refinement_threshold(x); });
    auto misses = static_cast<double>(pending_.size());
    team_.sum(std::span(&misses, 1));
    return misses;
  };
  gather_candidates();
  const Index count = std::ssize(pending_);
  if (team_.min(count) < least_count_for_short_starts) return from;
  // The trials are spread evenly over the candidates of all ranks that sweep together.
  Index trials = 0;
  for (Index k = 0; k < short_start_trials; ++k) {
    const Index place = (2 * k + 1) * team_.size();
    if (place / (2 * short_start_trials) != team_.rank()) continue;
    pending_[trials++] =
        pending_[place % (2 * short_start_trials) * count / (2 * short_start_trials)];
  }
  pending_.resize(trials);
  if (count_misses() > most_missed_trials) return from;
  gather_candidates();
  count_misses();
  return from;
}

DiagonalBlock InverseIteration::block_of(const Iterate& iterate, int round) const {
  // The last round takes the whole matrix, in case the position was wrong.
  const bool by_block = !options_.positions.empty() && round + 1 < rounds;
  return by_block ? summary_.block_of(options_.positions[iterate.index])
                  : DiagonalBlock{0, summary_.n, summary_.norm};
}

void InverseIteration::start(Iterate& iterate, int round, bool is_short) const {
  const DiagonalBlock block = block_of(iterate, round);
  iterate.zero_rows =
      is_short ? (block.end - block.begin) * (short_start_divisor - 1) / short_start_divisor : 0;
  iterate.begin = block.begin;
  iterate.end = block.end;
  iterate.min_pivot = std::max(Range::epsilon * block.norm, Range::least_pivot);
  if (round == 0 && options_.user_starts) {
    restrict_to_block(iterate);
    if (iterate.start_norm > 0) return;
  }
  // The start is zero on both sides of the block, so that equal eigenvalues of different blocks
  // get different vectors.
  const Index end = block.end - iterate.zero_rows;
  zero_outside(iterate.x, summary_.n, block.begin, end);
  fill_pseudo_random(iterate.x, block.begin, end, iterate.index, round);
  iterate.start_norm = two_norm(iterate.x, end);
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

void InverseIteration::solve_and_measure(Op op, ProgressSpan span) {
  sweeper_.solve(op, pending_, span);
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

/// Keeps the iterates for which `keep` is true, and tells whether any rank has some left.
template <class Keep>
bool InverseIteration::keep_pending(Keep keep) {
  std::erase_if(pending_, [&](System* system) { return !keep(static_cast<Iterate&>(*system)); });
  return team_.any(!pending_.empty());
}

template <class Body>
void InverseIteration::for_each_pending(Body body) {
  parallel_for(std::ssize(pending_), sweeper_.threads(), [&](Index l) {
    const Stopwatch stopwatch(sweeper_.profile(), &Profile::vectors);
    body(static_cast<Iterate&>(*pending_[l]));
  });
}

}  // namespace phsein::detail
