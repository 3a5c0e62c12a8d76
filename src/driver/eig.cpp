#include <array>
#include <cfloat>

#include "distributed/distributed_matrix.hpp"
#include "driver/attempt.hpp"
#include "driver/eigenvalues.hpp"
#include "driver/entries.hpp"
#include "driver/phase_clock.hpp"
#include "driver/reduction.hpp"
#include "driver/selection.hpp"
#include "iteration/inverse_iteration.hpp"

namespace phsein {
namespace {

using namespace detail;

class Driver {
 public:
  Driver(const Communicator& comm, Side side, const Spread<const double>& a,
         const Selection& selection, const EigOptions& options)
      : comm_(comm),
        side_(side),
        a_(a),
        n_(a.distribution.rows()),
        selection_(selection),
        options_(options),
        path_(choose_path(comm, options.path, n_)),
        unit_exponent_(-exponent_of(largest_entry(comm, a, "A"))),
        unit_norms_(column_norms(comm, a, unit_exponent_)),
        clock_(comm, options) {}

  /// Rescaling makes eigenvalues more accurate, but can leave vectors with large residuals against
  /// A. Those are then computed again without it, and if need be the eigenvalues too.
  Attempt solve(std::span<const Complex> known) {
    Attempt best = attempt(options_.balance, known);
    if (!best.rescaled || best.is_good()) return best;
    if (known.empty()) {
      Attempt second = attempt(false, best.spectrum);
      if (second.is_better_than(best)) best = std::move(second);
      if (best.is_good()) return best;
    }
    Attempt last = attempt(false, known);
    return last.is_better_than(best) ? std::move(last) : std::move(best);
  }

  EigResult result_of(Attempt& attempt) {
    const std::vector<double> conditions = attempt.condition_numbers(comm_);
    EigResult result;
    comm_.agree([&] {
      for (std::size_t l = 0; l < attempt.chosen.size(); ++l) {
        const Complex value = attempt.chosen[l];
        for (int member = 0; member < (value.imag() == 0 ? 1 : 2); ++member) {
          result.values.push_back(member == 0 ? value : std::conj(value));
          if (side_ != Side::left) result.report.right.push_back(attempt.reports[0][l]);
          if (side_ != Side::right) result.report.left.push_back(attempt.reports[1][l]);
          if (side_ == Side::both) result.condition_numbers.push_back(conditions[l]);
        }
      }
    });
    result.spectrum = std::move(attempt.spectrum);
    result.norm = times_power_of_two(unit_norms_.one, -unit_exponent_);
    result.path = path_;
    result.balanced = attempt.rescaled;
    result.times = clock_.finish();
    return result;
  }

 private:
  Attempt attempt(bool rescale, std::span<const Complex> known) {
    Attempt result;
    const bool balances = options_.balance && !options_.hessenberg;
    clock_.begin(balances ? Phase::balance : Phase::hessenberg);
    const std::unique_ptr<Reduction> reduction = Reduction::create(comm_, path_, a_);
    // As little as balancing needs, lest the small entries that it would raise underflow first.
    Index exponent = unit_exponent_ - std::clamp<Index>(unit_exponent_, -399, 399);
    scale_entries(reduction->matrix().spread(), exponent);
    Balancing balancing;
    if (balances) {
      balancing = Balancing(comm_, reduction->matrix(), rescale);
      clock_.begin(Phase::hessenberg);
    }
    result.rescaled = balancing.rescales();
    const Spread<double>& matrix = reduction->matrix().spread();
    exponent += scale_to_unit_size(comm_, matrix, "A");
    // ||H||_inf, which the solver goes by, can be much larger than the norms of A.
    const double target =
        static_cast<double>(n_) * DBL_EPSILON * column_norms(comm_, matrix.as_const(), 0).two / 2;
    if (!options_.hessenberg) reduction->reduce();

    clock_.begin(Phase::eigenvalues);
    std::vector<Complex> scaled =
        known.empty() ? qr_eigenvalues(comm_, matrix.as_const(), path_) : std::vector<Complex>();
    comm_.agree([&] { scaled = choose(result, scaled, known, exponent); });

    clock_.begin(Phase::vectors);
    iterate(result, reduction->spread_hessenberg(), scaled, target);

    clock_.begin(Phase::backtransform);
    for (std::size_t s = 0; s < 2; ++s) {
      if (!result.vectors[s]) continue;
      if (!options_.hessenberg) reduction->backtransform(result.vectors[s]->spread());
      comm_.agree([&] { result.unbalance_and_normalize(s, balancing); });
    }

    clock_.begin(Phase::residuals);
    result.judge(comm_, a_, unit_exponent_, unit_norms_.one);
    return result;
  }

  /// Local. Fills in the spectrum and the choice. Returns the chosen ones times 2^exponent.
  std::vector<Complex> choose(Attempt& attempt, std::span<const Complex> computed,
                              std::span<const Complex> known, Index exponent) const {
    attempt.spectrum.assign(known.begin(), known.end());
    for (const Complex value : computed) {
      attempt.spectrum.push_back(times_power_of_two(value, -exponent));
      require(is_finite(attempt.spectrum.back()), "an eigenvalue is beyond the range of double");
    }
    std::vector<Complex> scaled;
    for (const Index k : select_eigenvalues(attempt.spectrum, selection_)) {
      attempt.chosen.push_back(attempt.spectrum[k]);
      scaled.push_back(scaled_eigenvalue(attempt.spectrum[k], exponent));
      if (known.empty()) attempt.positions.push_back(k);
    }
    attempt.share = share_of(attempt.chosen, comm_.rank(), comm_.size());
    return scaled;
  }

  void iterate(Attempt& attempt, const DistributedView<const double>& h,
               std::span<const Complex> values, double target) const {
    std::array<DistributedView<double>, 2> views;
    for (std::size_t s = 0; s < 2; ++s) {
      if (!includes(side_, each_side[s])) continue;
      views[s] = attempt.vectors[s]
                     .emplace(comm_, n_, column_count(values), BlockColumns{attempt.share.columns},
                              "the eigenvectors")
                     .view();
    }
    comm_.broadcast(std::span(&target, 1), 0);
    Report report = eigenvectors(
        comm_.get(), side_, h, values, views[0], views[1],
        {.solver = options_.solver, .positions = attempt.positions, .target_residual = target});
    attempt.reports = {std::move(report.right), std::move(report.left)};
  }

  const Communicator& comm_;
  Side side_;
  const Spread<const double>& a_;
  Index n_;
  const Selection& selection_;
  const EigOptions& options_;
  Path path_;
  Index unit_exponent_;     ///< 2^unit_exponent_ A has its largest entry in [1, 2).
  ColumnNorms unit_norms_;  ///< Of that matrix.
  PhaseClock clock_;
};

/// Returns the known eigenvalues with their pairs completed.
std::vector<Complex> check_eig_call(const Communicator& comm, Side side, Index n,
                                    const Selection& selection, const EigOptions& options) {
  std::vector<Complex> known;
  comm.agree([&] {
    check_eigenvalue_arguments(side, n, options.known_eigenvalues, {.solver = options.solver});
    check_selection(selection);
    known = with_pairs_completed(options.known_eigenvalues);
    require(std::ssize(known) <= n,
            "with their conjugates there are more than n known eigenvalues");
  });
  comm.require_same(fingerprint_of(options.solver)
                        .add(side)
                        .add(selection.kind)
                        .add(selection.count)
                        .add(selection.target)
                        .add(options.balance)
                        .add(options.path)
                        .add(options.hessenberg)
                        .add_all(options.known_eigenvalues),
                    "the side, the selection and the options");
  return known;
}

}  // namespace

EigResult eig(MPI_Comm comm, Side side, const DistributedView<const double>& a,
              const Selection& selection, const DistributedView<double>& right,
              const DistributedView<double>& left, const EigOptions& options) {
  return with_public_errors([&] {
    const Communicator own(comm);
    Spread<const double> input = resolve(own, a, "A");
    check_square(a.rows, a.cols, "A");
    const std::vector<Complex> known = check_eig_call(own, side, a.rows, selection, options);
    std::array<Spread<double>, 2> outputs;
    for (std::size_t s = 0; s < 2; ++s) {
      if (!includes(side, each_side[s])) continue;
      const DistributedView<double>& view = s == 0 ? right : left;
      outputs[s] = resolve(own, view, vectors_name(each_side[s]));
      check_shape(view.rows, view.cols, a.rows, selection.max_columns(a.rows),
                  vectors_name(each_side[s]));
    }
    if (a.rows == 0) return EigResult{};
    std::optional<OwnedMatrix<double>> cleaned;
    if (options.hessenberg) {
      input = cleaned.emplace(own, input, a.layout, Shape::hessenberg).spread().as_const();
    }

    Driver driver(own, side, input, selection, options);
    Attempt attempt = driver.solve(known);
    EigResult result = driver.result_of(attempt);
    std::optional<Redistributor> mover;
    own.agree([&] { mover.emplace(own, a.rows, std::ssize(result.values), sizeof(double)); });
    for (std::size_t s = 0; s < 2; ++s) {
      if (attempt.vectors[s]) {
        mover->copy(attempt.vectors[s]->spread(), outputs[s], outputs[s].data);
      }
    }
    return result;
  });
}

}  // namespace phsein
