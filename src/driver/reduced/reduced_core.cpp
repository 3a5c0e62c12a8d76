#include "driver/reduced/reduced_core.hpp"

#include "driver/pencil/core_vectors.hpp"
#include "driver/pencil/shift_ranges.hpp"

namespace phsein::detail {

template <class S>
void ReducedCore<S>::add_reduction(const Communicator& comm, Similarity<S> similarity) {
  comm.agree([&] { reductions_.emplace_back(std::move(similarity)); });
}

template <class S>
void ReducedCore<S>::find_spectra(Call& call, Recipe recipe) {
  while (reductions_.size() > 1) reductions_.pop_back();
  while (true) {
    call.clock.begin(Phase::eigenvalues);
    ReducedMatrix<S>& last = reductions_.back();
    last.take_spectrum_of_c(call.comm, last.eigenvalues_of_c(call, call.options.solver));
    double shift = next_shift(last);
    call.comm.broadcast(std::span(&shift, 1), 0);
    if (shift == 0) return;
    add_reduction(call.comm, find_similarity(call, operands_, recipe, shift));
  }
}

template <class S>
auto ReducedCore<S>::share_spectrum(const Communicator& comm) -> std::vector<Source> {
  std::vector<Source> sources;
  comm.agree([&] {
    handovers_.clear();
    for (Index k = 0; k < std::ssize(reductions_); ++k) {
      const BySize<S> own(reductions_[k]);
      const Index first = std::ssize(sources);
      const Handover end = k + 1 < std::ssize(reductions_)
                               ? find_handover(own, BySize<S>(reductions_[k + 1]), first)
                               : Handover{own.count(), HUGE_VAL};
      handovers_.push_back(end.size);
      for (Index rank = first; rank < end.count; ++rank) sources.push_back({k, own.position(rank)});
      std::ranges::sort(std::span(sources).subspan(first), {}, &Source::position);
    }
  });
  comm.broadcast(sources, 0);  // Divisions may differ.
  comm.broadcast(handovers_, 0);
  return sources;
}

template <class S>
Index ReducedCore<S>::index_for(Complex point) const {
  const double size = std::abs(scaled_eigenvalue<S>(point, operands_.value_exponent()));
  Index k = 0;
  while (k + 1 < std::ssize(reductions_) && size >= handovers_[k]) ++k;
  return k;
}

template <class S>
std::vector<char> ReducedCore<S>::in_pseudospectrum(Call& call,
                                                    std::span<const Complex> points) const {
  std::vector<Index> owners =
      tabulate(call.comm, std::ssize(points), [&](Index l) { return index_for(points[l]); });
  call.comm.broadcast(std::span(owners), 0);
  std::vector<char> is_inside = call.comm.zeros<char>(std::ssize(points));
  for (Index k = 0; k < std::ssize(reductions_); ++k) {
    const std::vector<Index> own = places_of(call.comm, owners, k);
    const std::vector<char> answers = reductions_[k].in_pseudospectrum(
        call, tabulate(call.comm, std::ssize(own), [&](Index l) { return points[own[l]]; }));
    for (Index l = 0; l < std::ssize(own); ++l) is_inside[own[l]] = answers[l];
  }
  return is_inside;
}

template <class S>
void ReducedCore<S>::iterate(Call& call, Eigenpairs<S>& pairs, Side sides,
                             std::span<const std::optional<Source>> sources,
                             std::span<const Index> rooms, Watch watch) const {
  for (Index r = 0; r < std::ssize(reductions_); ++r) {
    const CoreVectors<S> own(call.comm, pairs.vectors[each_of(sides).front()], range_,
                             [&](Index l) { return sources[l] && sources[l]->reduction == r; });
    if (own.count() == 0) continue;
    Eigenpairs<S> part{range_.size(), sides, own.entries_of(pairs.values),
                       own.entries_of(pairs.findings)};
    for (Index k = 0; k < own.count(); ++k)
      part.findings[k].position = sources[own.origin(k)].value().position;
    for (const Side side : each_of(sides)) part.vectors[side] = own.copy_from(pairs.vectors[side]);
    part.share = part.vectors[part.first_side()].share;
    reductions_[r].iterate(call, part, sides, watch);
    for (const Side side : each_of(sides)) {
      reductions_[r].from_h(call, op_of(side), part.vectors[side]);
      own.put_back(part.vectors[side], pairs.vectors[side], rooms);
    }
    for (Index k = 0; k < own.count(); ++k) {
      pairs.findings[own.origin(k)].errors = part.findings[k].errors;
      pairs.findings[own.origin(k)].reports = part.findings[k].reports;
    }
  }
}

template <class S>
void ReducedCore<S>::solve(Call& call, Op op, std::span<const Complex> shifts,
                           VectorBlock<S>& vectors, std::span<const std::optional<Source>> solved,
                           std::span<const Index> rooms, std::span<ShiftReport> reports,
                           Watch watch) const {
  for (Index r = 0; r < std::ssize(reductions_); ++r) {
    const CoreVectors<S> own(call.comm, vectors, range_, [&](Index l) {
      return (solved.empty() || !solved[l]) && index_for(shifts[l]) == r &&
             largest_part(vectors[l].from(range_.begin), range_.size()) > 0;
    });
    if (own.count() == 0) continue;
    VectorBlock<S> x = own.copy_from(vectors);
    std::vector<ShiftReport> of_core = call.comm.zeros<ShiftReport>(own.count());
    reductions_[r].to_h(call, op, x);
    reductions_[r].solve(call, op, own.entries_of(shifts), {&x}, of_core, watch);
    reductions_[r].from_h(call, op, x);
    own.put_back(x, vectors, rooms);
    for (Index l = 0; l < own.count() && !reports.empty(); ++l)
      reports[own.origin(l)].singular |= of_core[l].singular;
  }
}

template class ReducedCore<double>;
template class ReducedCore<Complex>;

}  // namespace phsein::detail
