#include "reduction/eigenvalues.hpp"

#include <cstdlib>
#include <string_view>

#include "base/long_sum.hpp"
#include "matrix/norms.hpp"
#include "reduction/qr/criteria.hpp"
#include "reduction/qr/forecast.hpp"
#include "reduction/qr/qr_eigenvalues.hpp"
#include "reduction/qr/tridiagonal.hpp"
#include "reduction/secular/divide_and_conquer.hpp"

namespace phsein::detail {
namespace {

/// The environment serves the calls that have no options, such as ScaLAPACK's and the drop-in.
EigenvalueMethod wanted_method(const Options& options) {
  if (options.eigenvalue_method != EigenvalueMethod::automatic) return options.eigenvalue_method;
  const char* const variable = std::getenv("PHSEIN_EIGENVALUE_METHOD");
  const std::string_view name = variable != nullptr ? variable : "";
  if (name.empty() || name == "auto") return EigenvalueMethod::automatic;
  require(name == "qr" || name == "secular",
          "PHSEIN_EIGENVALUE_METHOD must be auto, qr or secular");
  return name == "qr" ? EigenvalueMethod::qr : EigenvalueMethod::secular;
}

/// Which blocks the secular method tries, and how hard.
struct Attempts {
  Index least_order = 2;
  double affordable_sweeps = HUGE_VAL;
  bool leaves_quick_blocks_to_qr = false;
};

/// The more cores there are, the further QR falls behind.
Attempts attempts_for(EigenvalueMethod method, Index cores) {
  if (method == EigenvalueMethod::secular) return {};
  if (method == EigenvalueMethod::qr) return {INT64_MAX};
  return {tuning.secular.least_order,
          tuning.secular.sweeps + tuning.secular.sweeps_per_core * static_cast<double>(cores),
          cores <= tuning.secular.most_cores_for_qr};
}

/// Fills in the eigenvalues that stand on the diagonal, outside of `coupled`.
template <class S>
void read_isolated(const Communicator& comm, const DistributedMatrix<const S>& h,
                   CoupledRange coupled, std::span<Complex> values) {
  if (coupled.size() == h.rows()) return;
  for_each_index(h.distribution.my_cols(), [&](Index j, Index local_j) {
    const std::optional<Index> i = local_index(h.distribution.my_rows(), j);
    if (i && !coupled.contains(j)) values[j] = h.local()(*i, local_j);
  });
  if (!h.distribution.is_replicated()) comm.merge(std::as_writable_bytes(values));
}

struct UnreducedBlock {
  CoupledRange range;
  Complex trace;  ///< Of 2^exponent H.
};

/// Collective. Those that have at least this order, from the top down. 2^exponent H has unit size.
template <class S>
std::vector<UnreducedBlock> unreduced_blocks(const Communicator& comm,
                                             const DistributedMatrix<const S>& h, Index exponent,
                                             Index least_order) {
  std::optional<Tridiagonal<S>> diagonals;
  comm.agree([&] { diagonals.emplace(h.rows()); });
  diagonals->read(comm, h);
  for (S& entry : diagonals->of_columns(0, h.rows())) entry = PowerOfTwo(exponent)(entry);
  std::vector<UnreducedBlock> blocks;
  comm.agree([&] {
    for (Index end = h.rows(), begin = 0; end > 0; end = begin) {
      begin = start_of_block(*diagonals, end);
      if (end - begin < least_order) continue;
      LongComplexSum trace;
      for (Index k = begin; k < end; ++k) trace.add((*diagonals)(k, k));
      blocks.push_back({{begin, end}, trace.value()});
    }
    std::ranges::reverse(blocks);
  });
  comm.broadcast(blocks, 0);  // Ranks of different kinds might judge differently.
  return blocks;
}

/// Collective. Tries the secular equation on the large unreduced blocks, and leaves the rest to QR.
template <class S>
EigenvalueMethod solve_blocks(const SecularContext& context, const DistributedMatrix<const S>& h,
                              const Attempts& attempts, std::span<Complex> values) {
  const Communicator& comm = context.comm;
  const Index n = h.rows();
  const auto part = [&](CoupledRange range) {
    return h.block(comm, range.begin, range.begin, range.size(), range.size());
  };
  // The progress goes by the rows that are done. An attempt that fails leaves less of it to QR.
  const auto enter = [&](Index end) {
    if (context.progress == nullptr) return;
    context.progress->enter(
        {context.progress->reported(), static_cast<double>(end) / static_cast<double>(n)});
  };
  Index done = 0;
  const auto by_qr = [&](Index end) {
    if (end == done) return;
    enter(end);
    qr_eigenvalues(context, part({done, end}), values.subspan(done, end - done));
    done = end;
  };
  EigenvalueMethod method = EigenvalueMethod::qr;
  if (n >= attempts.least_order) {
    const Index exponent =
        -exponent_of(largest_entry(comm, h, "H", Shape::hessenberg, context.threads));
    for (const auto& [range, trace] : unreduced_blocks(comm, h, exponent, attempts.least_order)) {
      if (attempts.leaves_quick_blocks_to_qr && qr_would_be_quick(comm, part(range), exponent))
        continue;
      by_qr(range.begin);
      enter(range.end);
      const std::span<Complex> own = values.subspan(range.begin, range.size());
      if (!secular_eigenvalues(context, part(range), exponent, trace, own)) continue;
      for (Complex& value : own) value = times_power_of_two(value, -exponent);
      method = EigenvalueMethod::secular;
      done = range.end;
    }
  }
  by_qr(n);
  if (context.progress != nullptr) context.progress->enter({});
  return method;
}

}  // namespace

template <class S>
Spectrum spectrum_of(const StageContext& context, StopRequest& stop,
                     const DistributedMatrix<const S>& h, CoupledRange coupled,
                     const Options& options) {
  const Communicator& comm = context.comm;
  Spectrum spectrum{comm.zeros<Complex>(h.rows()), EigenvalueMethod::qr};
  read_isolated(comm, h, coupled, spectrum.values);
  const Index n = coupled.size();
  if (n == 0) return spectrum;
  struct {
    EigenvalueMethod method;
    SweepMode sweep;
  } wanted{};
  comm.agree([&] { wanted = {wanted_method(options), options.sweep}; });
  comm.broadcast(std::span(&wanted, 1), 0);
  const Attempts attempts = attempts_for(wanted.method, comm.size() * comm.max(context.threads));
  spectrum.method = solve_blocks({context, &stop, wanted.sweep, attempts.affordable_sweeps},
                                 h.block(comm, coupled.begin, coupled.begin, n, n), attempts,
                                 std::span(spectrum.values).subspan(coupled.begin, n));
  require(std::ranges::all_of(spectrum.values, [](Complex value) { return is_finite(value); }),
          "an eigenvalue is beyond the range of double");
  return spectrum;
}

template <class S>
double spectrum_words(Index n, int ranks, int threads) {
  const bool may_sweep = n >= tuning.secular.least_order;
  return std::max(qr_words<S>(n, ranks), may_sweep ? secular_words<S>(n, ranks, threads) : 0);
}

template decltype(spectrum_of<double>) spectrum_of<double>;
template decltype(spectrum_of<Complex>) spectrum_of<Complex>;
template double spectrum_words<double>(Index, int, int);
template double spectrum_words<Complex>(Index, int, int);

}  // namespace phsein::detail
