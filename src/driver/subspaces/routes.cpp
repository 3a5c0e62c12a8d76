#include "driver/subspaces/routes.hpp"

#include "driver/policy.hpp"
#include "driver/subspaces/schur_basis.hpp"
#include "driver/verify/error_limit.hpp"

namespace phsein::detail {
namespace {

/// Collective. A copy in which the columns, and perhaps the rows, are in reverse order.
template <class S>
OwnedMatrix<S> reversed(const Communicator& comm, const OwnedMatrix<S>& matrix, bool rows_too,
                        const Layout& layout) {
  const auto order = [&](Index count, bool is_reversed) {
    return tabulate(comm, count, [&](Index k) { return is_reversed ? count - 1 - k : k; });
  };
  const std::vector<Index> rows = order(matrix.rows(), rows_too);
  const std::vector<Index> cols = order(matrix.cols(), true);
  DistributedMatrix<S> renumbered = matrix;
  comm.agree([&] { renumbered.distribution = matrix.distribution.renumbered(rows, cols); });
  return {comm, renumbered, layout};
}

/// Collective. With the reversal J, A^H Z = Z T means (Z J)^H A = (J T^H J) (Z J)^H.
template <class S>
void turn_to_left_side(const Communicator& comm, SchurSolution<S>& solution) {
  const Layout layout = solution.z.layout();
  solution.z = reversed(comm, solution.z, false, layout);
  const Index k = solution.t.rows();
  const MatrixView<S> own = solution.t.local();
  const OwnedMatrix<S> adjoint(comm, k, k, BlockRows{own.cols}, "T", Fill::none);
  for (Index j = 0; j < own.cols; ++j) {
    for (Index i = 0; i < k; ++i) adjoint.local()(j, i) = conjugate(own(i, j));
  }
  solution.t = reversed(comm, adjoint, true, layout);
  SchurResult& result = solution.result;
  std::apply([](auto&... lists) { (std::reverse(lists.begin(), lists.end()), ...); },
             std::tie(result.values, result.residuals, result.is_cut, result.ill_conditioned));
  for (Complex& value : result.values) value = std::conj(value) + Complex();
}

/// The left side is the right one of A^H, with the selection in reverse order.
template <class S>
class SubspacePolicy {
 public:
  SubspacePolicy(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced,
                 Side side)
      : call_(call),
        comm_(call.comm),
        operands_(operands),
        first_(reduced),
        side_(side),
        limit_(call.comm, operands, reduced.spectrum(), 0) {}

  SchurSolution<S> run(std::span<const Index> positions, Index most_columns) {
    const SchurRoute wanted = call_.options.schur_route;
    selected_.most_columns = most_columns;
    Subspace<S> of_vectors = eigenvectors(positions);
    if (wanted != SchurRoute::qr) judge(std::move(of_vectors), first_, SchurRoute::vectors);
    of_vectors = {};
    // The promise is far above what a Schur form leaves, so the search goes on well below it.
    const double of_schur_form =
        tolerances.subspaces.of_schur_form / std::sqrt(static_cast<double>(first_.order()));
    if (wanted != SchurRoute::vectors &&
        best_.residual_units > std::min(of_schur_form, tolerances.subspaces.of_vectors)) {
      offer_schur_form(first_);
      const auto second = best_.residual_units > of_schur_form
                              ? first_.second_reduction(call_, operands_)
                              : nullptr;
      result_.second_reduction = result_.second_reduction || second;
      if (second) offer_schur_form(*second);
    }
    if (best_.diagonal.empty()) {
      throw Error(
          ErrorKind::no_convergence,
          wanted == SchurRoute::vectors
              ? "the eigenvectors are too poor a basis for this subspace: allow the route by QR"
              : "no basis of this subspace has a small enough residual");
    }
    return solution();
  }

 private:
  Complex of_side(Complex value) const {
    return is_complex<S> && side_ == Side::left ? std::conj(value) : value;
  }
  template <class T>
  T unscaled(T value) const {
    return times_power_of_two(value, -operands_.a_exponent());
  }

  /// They also tell which clusters the selection cuts, so every route needs them.
  Subspace<S> eigenvectors(std::span<const Index> positions) {
    auto pairs = Eigenpairs<S>::at(comm_, first_.order(), side_, first_.spectrum(), positions);
    EigResult found;
    find_vectors(call_, operands_, first_, pairs, found);
    result_.second_reduction = found.second_reduction;
    result_.spectrum = pairs.updated(comm_, first_.spectrum());
    has_flagged_vectors_ =
        comm_.any(std::ranges::any_of(found.report.clusters, &Cluster::has_close_neighbour) ||
                  std::ranges::any_of(found.report.clusters, &Cluster::defective) ||
                  std::count(found.ill_conditioned.begin(), found.ill_conditioned.end(), true) > 0);
    Subspace<S> subspace{.diagonal = {}, .z = std::move(pairs.vectors[side_])};
    comm_.agree([&] {
      for (const Complex value : result_.spectrum)
        selected_.spectrum.push_back(scaled_eigenvalue<S>(of_side(value), operands_.a_exponent()));
      std::vector<bool> is_selected(result_.spectrum.size());
      for (Index l = 0; l < pairs.count(); ++l) {
        for (Index k = positions[l]; k < positions[l] + columns_of<S>(pairs.values[l]); ++k) {
          const bool is_cut = found.report.clusters[l].is_cut;
          subspace.diagonal.push_back(
              {selected_.spectrum[k], std::ssize(subspace.diagonal), is_cut});
          selected_.positions.push_back(k);
          selected_.is_cut.push_back(is_cut ? 1 : 0);
          errors_.push_back(pairs.findings[l].errors.value());
          is_selected[k] = true;
        }
      }
      for (std::size_t k = 0; k < is_selected.size(); ++k) {
        if (!is_selected[k]) subspace.others.push_back(selected_.spectrum[k]);
      }
    });
    return subspace;
  }

  /// A failure of QR or of a swap is no error if an earlier candidate has met the promise.
  void offer_schur_form(const ReducedProblem<S>& reduced) try {
    judge(schur_basis(call_, *reduced.whole(), side_, selected_, operands_.a_exponent()), reduced,
          SchurRoute::qr);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::no_convergence || best_.diagonal.empty()) throw;
  }

  /// A candidate is kept if each of its columns has
  ///
  ///     ||A z - Z t|| <= 10 n eps ||A||_1,
  ///
  /// and it is the best so far: first by its flags, and then by that residual.
  void judge(Subspace<S> candidate, const ReducedProblem<S>& reduced, SchurRoute route) {
    call_.clock.begin(Phase::subspace);
    complete_schur_form(call_, operands_, side_, candidate);
    comm_.broadcast(std::span(&candidate.residual_units, 1), 0);
    if (!(candidate.residual_units <= tolerances.acceptable_units)) return;
    // Only independent eigenvectors without a flag are known to be more accurate than in norm.
    if (route == SchurRoute::qr || candidate.was_nearly_dependent || has_flagged_vectors_)
      flag_borders(candidate, reduced);
    for (SchurValue& row : candidate.diagonal) {
      const Complex partner = selected_.spectrum[selected_.positions[row.partner]];
      const double drift =
          std::min(std::abs(row.value - partner),
                   std::abs(row.value - (is_complex<S> ? partner : std::conj(partner))));
      row.is_ill_conditioned = std::max(errors_[row.partner], unscaled(drift)) > limit_.at(0);
    }
    comm_.broadcast(std::span(candidate.diagonal), 0);
    const auto faults = [](const Subspace<S>& of) {
      return std::tuple(of.diagonal.empty(), std::ranges::any_of(of.diagonal, &SchurValue::is_cut),
                        std::ranges::any_of(of.diagonal, &SchurValue::is_ill_conditioned),
                        of.residual_units);
    };
    if (faults(best_) <= faults(candidate)) return;
    best_ = std::move(candidate);
    result_.route = route;
  }

  /// The selection also cuts a cluster where the pseudospectrum of H crosses its border.
  void flag_borders(Subspace<S>& candidate, const ReducedProblem<S>& reduced) {
    const std::vector<Complex> values =
        tabulate(comm_, std::ssize(candidate.diagonal),
                 [&](Index j) { return candidate.diagonal[j].value; });
    std::vector<Border> borders;
    comm_.agree([&] {
      if (comm_.rank() != 0) return;
      borders = borders_between(values, candidate.others, !is_complex<S>);
      std::erase_if(borders, [&](const Border& border) {
        return candidate.diagonal[border.selected].is_cut;
      });
    });
    comm_.broadcast(borders, 0);
    const std::vector<char> is_inside = reduced.in_pseudospectrum(
        call_, tabulate(comm_, std::ssize(borders),
                        [&](Index k) { return unscaled(of_side(borders[k].midpoint)); }));
    for (std::size_t k = 0; k < borders.size(); ++k)
      candidate.diagonal[borders[k].selected].is_cut = is_inside[k] != 0;
  }

  SchurSolution<S> solution() {
    require(is_finite(unscaled(largest_entry(comm_, best_.t, "T"))),
            "an entry of T is beyond the range of double");
    scale_entries(best_.t, -operands_.a_exponent());
    comm_.agree([&] {
      for (const SchurValue& row : best_.diagonal) {
        result_.values.push_back(unscaled(row.value));
        result_.is_cut.push_back(row.is_cut);
        result_.ill_conditioned.push_back(row.is_ill_conditioned);
      }
      for (const double residual : best_.residuals) result_.residuals.push_back(unscaled(residual));
    });
    SchurSolution<S> solution{std::move(result_), std::move(best_.t), std::move(best_.z.matrix)};
    if (side_ == Side::left) turn_to_left_side(comm_, solution);
    return solution;
  }

  Call& call_;
  const Communicator& comm_;
  const Operands<S>& operands_;
  const ReducedProblem<S>& first_;
  Side side_;
  ErrorLimit limit_;
  SelectedValues selected_;     ///< On the scale of Operands.
  std::vector<double> errors_;  ///< Their estimates, on the caller's scale.
  bool has_flagged_vectors_ = false;
  Subspace<S> best_;
  SchurResult result_;
};

}  // namespace

template <class S>
SchurSolution<S> find_subspace(Call& call, const Operands<S>& operands,
                               const ReducedProblem<S>& reduced, Side side,
                               std::vector<Index> positions, Index most_columns) {
  if (side == Side::left) std::ranges::reverse(positions);
  return SubspacePolicy<S>(call, operands, reduced, side).run(positions, most_columns);
}

template decltype(find_subspace<double>) find_subspace<double>;
template decltype(find_subspace<Complex>) find_subspace<Complex>;

}  // namespace phsein::detail
