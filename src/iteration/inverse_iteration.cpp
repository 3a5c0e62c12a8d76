#include "iteration/inverse_iteration.hpp"

#include "base/checks.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "base/tolerances.hpp"
#include "base/tuning.hpp"
#include "iteration/sides.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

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
                                   std::span<const double> gaps, const Share& share,
                                   const EigenvectorOptions& options)
    : comm_(comm),
      team_(sweeper.is_collective() ? comm : alone_),
      sweeper_(sweeper),
      summary_(sweeper.summary()),
      options_(options),
      eigenvalues_(eigenvalues),
      gaps_(gaps),
      first_(share.first),
      acceptable_residual_(tolerances.acceptable_units * residual_unit(summary_.n, summary_.norm)),
      iterates_(share.count) {
  pending_.reserve(share.count);
  if (!options.positions.empty()) sweeper.raise_pivots_by_block(false);  // It allocates.
}

void InverseIteration::reset(Index l, VectorRef<double> x) {
  Iterate& iterate = iterates_[l] = {};
  iterate.index = first_ + l;
  iterate.shift = eigenvalues_[iterate.index];
  iterate.is_complex = x.im != nullptr;
  iterate.b = iterate.x = x;
  iterate.solves_twice = options_.second_solve || is_low_and_close(iterate);
}

double InverseIteration::scaled_gap(const Iterate& iterate) const {
  return times_power_of_two(gaps_[iterate.index], summary_.exponent);
}

/// An eigenvalue of a small diagonal block is as accurate as that block's own norm allows.
double InverseIteration::unit_of(const Iterate& iterate) const {
  return residual_unit(summary_.n, block_of(iterate, 0).norm);
}

bool InverseIteration::is_low_and_close(const Iterate& iterate) const {
  return is_close(scaled_gap(iterate), unit_of(iterate)) &&
         largest_part(times_power_of_two(iterate.shift, summary_.exponent)) <
             tolerances.clusters.low_mode * block_of(iterate, 0).norm;
}

template <class S>
std::vector<double> InverseIteration::errors_from_h_alone(StopRequest& stop, Side side) {
  for (Index l = 0; l < std::ssize(iterates_); ++l) reset(l, {});
  set_pending([&](const Iterate& iterate) { return is_low_and_close(iterate); });
  std::vector<double> errors;
  Buffer<S> storage;
  comm_.agree([&] {
    errors.resize(eigenvalues_.size());
    Index columns = 0;
    for (const System* system : pending_) columns += columns_of<S>(system->shift);
    if (columns > 0) storage = Buffer<S>::zeroed(summary_.n, columns);
    const MatrixView<S> vectors{storage.data(), summary_.n, columns};
    for (System* system : pending_) {
      columns -= columns_of<S>(system->shift);
      reset(static_cast<Iterate*>(system)->index - first_,
            packed_vector(vectors, columns, system->shift));
    }
  });
  stop.run(sweeper_.is_collective(), [&] {
    if (!team_.any(!pending_.empty())) return;
    for_each_pending([&](Iterate& iterate) { start(iterate, 0); });
    solve_and_measure(op_of(each_of(side).front()), {0, 0});
    solve_again(op_of(each_of(side).front()), {0, 0});
  });
  for (const Iterate& iterate : iterates_) {
    const double size = largest_part(times_power_of_two(iterate.shift, summary_.exponent));
    double error = size > 4 * summary_.norm ? HUGE_VAL : unit_of(iterate);
    if (iterate.solves > 0) {
      const double least = residual_unit(summary_.n, size / tolerances.clusters.low_mode);
      const double sampled = tolerances.clusters.errors_per_drift * iterate.sample.drift;
      error = std::min(error, std::max(sampled, least));
    }
    errors[iterate.index] = times_power_of_two(error, -summary_.exponent);
  }
  comm_.sum(errors);
  return errors;
}

template std::vector<double> InverseIteration::errors_from_h_alone<double>(StopRequest&, Side);
template std::vector<double> InverseIteration::errors_from_h_alone<Complex>(StopRequest&, Side);

ErrorSample InverseIteration::sample(Index own) const {
  const ErrorSample& scaled = iterates_[own].sample;
  return {times_power_of_two(scaled.drift, -summary_.exponent),
          times_power_of_two(scaled.rough_error, -summary_.exponent), scaled.condition};
}

void InverseIteration::iterate_all(Side one_side, Side side, std::span<VectorReport> reports) {
  const ProgressSpan span{side == Side::both && one_side == Side::left ? 0.5 : 0,
                          side == Side::both && one_side == Side::right ? 0.5 : 1};
  set_pending([](const Iterate& iterate) { return iterate.solves_twice; });
  const auto twice = static_cast<double>(pending_.size());
  const double middle =
      span.at(2 * twice / std::max(twice + static_cast<double>(iterates_.size()), 1.0));
  iterate_kind(op_of(one_side), true, {span.from, middle});
  iterate_kind(op_of(one_side), false, {middle, span.to});
  for (std::size_t l = 0; l < iterates_.size(); ++l) {
    const Iterate& iterate = iterates_[l];
    PHSEIN_ASSERT(!iterate.confined);  // Its residual would be that of its block alone.
    reports[l] = {iterate.residual <= acceptable_residual_, iterate.solves,
                  times_power_of_two(iterate.residual, -summary_.exponent),
                  Route::inverse_iteration};
    if (!reports[l].converged) zero_outside(iterate.x, summary_.n, 0, 0);
  }
}

/// The iterates that solve twice cannot share a sweep with the others, whose pivots are raised.
void InverseIteration::iterate_kind(Op op, bool twice, ProgressSpan span) {
  const auto is_of_kind = [twice](const Iterate& x) { return x.solves_twice == twice; };
  const auto needs_more = [&](const Iterate& x) { return x.residual > refinement_threshold(x); };
  set_pending(is_of_kind);
  if (!team_.any(!pending_.empty())) return;
  if (!options_.positions.empty()) sweeper_.raise_pivots_by_block(!twice);
  const double middle = span.at(twice ? 0.5 : 1);
  const double from = op == Op::plain ? try_short_starts(twice, span.from, middle) : span.from;
  set_pending([&](const Iterate& x) { return is_of_kind(x) && (x.solves == 0 || needs_more(x)); });
  for (int round = 0; round < tolerances.starts; ++round) {
    for_each_pending([&](Iterate& iterate) { start(iterate, round); });
    solve_and_measure(op, {round == 0 ? from : middle, middle});
    // From the exact vector of a Jordan block, a second solve leads away for good. So a new start
    // does without one.
    if (twice && round == 0) {
      set_pending(is_of_kind);
      solve_again(op, {middle, span.to});
    }
    if (!keep_pending(needs_more)) break;
    refine(op, span.to);
    if (!keep_pending([&](const Iterate& x) { return x.residual > acceptable_residual_; })) break;
  }
  if (!options_.positions.empty()) sweeper_.raise_pivots_by_block(false);
}

/// Returns the progress that it has made. The iterates that miss are left for a full start.
double InverseIteration::try_short_starts(bool twice, double from, double to) {
  if (options_.user_starts) return from;
  const auto gather_candidates = [&] {
    set_pending([&](const Iterate& iterate) {
      const DiagonalBlock block = block_of(iterate, 0);
      return iterate.solves == 0 && iterate.solves_twice == twice &&
             scaled_gap(iterate) > tolerances.clusters.isolation * unit_of(iterate) &&
             block.end - block.begin >= tuning.short_starts.least_rows;
    });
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
  if (team_.min(count) < tuning.short_starts.least_count) return from;
  // The trials are spread evenly over the candidates of all ranks that sweep together.
  const Index all_trials = tuning.short_starts.trials;
  Index trials = 0;
  for (Index k = 0; k < all_trials; ++k) {
    const Index place = (2 * k + 1) * team_.size();
    if (place / (2 * all_trials) != team_.rank()) continue;
    pending_[trials++] = pending_[place % (2 * all_trials) * count / (2 * all_trials)];
  }
  pending_.resize(trials);
  if (count_misses() > static_cast<double>(tuning.short_starts.most_misses)) return from;
  gather_candidates();
  count_misses();
  return from;
}

DiagonalBlock InverseIteration::block_of(const Iterate& iterate, int round) const {
  // The last round takes the whole matrix, in case the position was wrong.
  const bool by_block = !options_.positions.empty() && round + 1 < tolerances.starts;
  return by_block ? summary_.block_of(options_.positions[iterate.index])
                  : DiagonalBlock{0, summary_.n, summary_.norm};
}

void InverseIteration::start(Iterate& iterate, int round, bool is_short) const {
  const DiagonalBlock block = block_of(iterate, round);
  iterate.zero_rows = is_short ? (block.end - block.begin) * (tuning.short_starts.divisor - 1) /
                                     tuning.short_starts.divisor
                               : 0;
  iterate.begin = block.begin;
  iterate.end = block.end;
  // Only a solve that a second one follows may leave out the other blocks.
  iterate.confined = iterate.solves_twice && round == 0;
  iterate.rounding = std::max(Range::epsilon * block.norm, Range::least_pivot);
  // Raising a pivot by the rounding error of the shift harms no matrix, however it is graded.
  const double size = largest_part(times_power_of_two(iterate.shift, summary_.exponent));
  iterate.min_pivot = iterate.solves_twice ? std::min(Range::epsilon / 4 * size, iterate.rounding)
                                           : iterate.rounding;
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
  const auto residual_for = [&](double length) {
    return times_power_of_two(iterate.start_norm / length, iterate.exponent + summary_.exponent);
  };
  // Raised pivots and rounding errors make a smaller figure meaningless.
  iterate.residual = std::max(residual_for(norm), iterate.rounding);
  if (iterate.solves_twice) {
    const Index rows = iterate.end - iterate.begin;
    const double within = rows == summary_.n ? norm : two_norm(iterate.x.from(iterate.begin), rows);
    iterate.block_residual = std::min(residual_for(within > 0 ? within : norm), summary_.norm);
  }
  normalize(iterate.x, summary_.n, norm, options_.normalization);
}

double InverseIteration::refinement_threshold(const Iterate& iterate) const {
  const double usual = static_cast<double>(summary_.n) * iterate.rounding;
  if (options_.target_residual == 0) return usual;
  return std::min(usual, times_power_of_two(options_.target_residual, summary_.exponent));
}

void InverseIteration::solve_and_measure(Op op, ProgressSpan span) {
  sweeper_.solve(op, pending_, span);
  for_each_pending([&](Iterate& iterate) { measure(iterate); });
}

/// The first solve has removed other vectors from the start only as far as the start allowed. This
/// one removes them as far as the eigenvalue allows.
void InverseIteration::solve_again(Op op, ProgressSpan span) {
  for_each_pending([&](Iterate& iterate) {
    restrict_to_block(iterate);
    iterate.confined = false;
    iterate.zero_rows = 0;
  });
  sweeper_.solve(op, pending_, span);
  for_each_pending([&](Iterate& iterate) {
    const double first = iterate.block_residual;
    measure(iterate);
    // A random start grows more than an eigenvector, by the condition number over sqrt(rows).
    const double drift = iterate.block_residual;
    const double condition =
        std::sqrt(static_cast<double>(iterate.end - iterate.begin)) *
        (drift / std::max({first, Range::epsilon * drift, Range::least_normal}));
    const double rough_error = std::max(drift, std::max(condition, 1.0) * iterate.rounding);
    // The exact vector of a Jordan block does not grow at all. But eigenvalues that rounding has
    // not scattered have not moved far either.
    const double most = std::max(tolerances.clusters.close_neighbour * scaled_gap(iterate),
                                 iterate.rounding / std::sqrt(Range::epsilon));
    iterate.sample = {std::min(drift, most), std::min(rough_error, most), condition};
  });
}

/// A solve with the adjoint turns x into the start from which the next solve grows most.
void InverseIteration::refine(Op op, double progress) {
  for_each_pending([&](Iterate& iterate) {
    restrict_to_block(iterate);
    iterate.confined = true;
  });
  sweeper_.solve(adjoint_of(op), pending_, {progress, progress});
  for_each_pending([&](Iterate& iterate) {
    ++iterate.solves;
    iterate.confined = false;
    restrict_to_block(iterate);
  });
  solve_and_measure(op, {progress, progress});
}

template <class Test>
void InverseIteration::set_pending(Test test) {
  pending_.clear();
  for (Iterate& iterate : iterates_) {
    if (test(iterate)) pending_.push_back(&iterate);
  }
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
