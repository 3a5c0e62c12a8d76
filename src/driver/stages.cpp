#include "driver/stages.hpp"

#include "base/residual_bound.hpp"
#include "distributed/solvers.hpp"
#include "driver/cluster_conditions.hpp"
#include "driver/selection.hpp"
#include "iteration/vectors.hpp"
#include "reduction/balancing.hpp"
#include "reduction/eigenvalues.hpp"
#include "reduction/hessenberg.hpp"

namespace phsein::detail {
namespace {

/// The stages, and what they hand on to each other.
template <class S>
class Stages {
 public:
  Stages(const EigJob<S>& job, PhaseClock& clock)
      : job_(job),
        comm_(job.comm),
        n_(job.a.rows()),
        clock_(clock),
        stop_(comm_, job.options.solver.should_stop),
        matrix_(comm_, job.a, reduction_layout(comm_, n_)),
        balancing_(n_) {
    scale_entries(matrix_, exponent_);
    pairs_.side = job.side;
  }

  void balance(bool rescale) {
    balancing_ = Balancing(comm_, matrix_, rescale);
    pairs_.rescaled = balancing_.rescales();
    if (!pairs_.rescaled) return;
    size_ = MatrixSize(comm_, matrix_);
    scale_entries(matrix_, size_.working_exponent());
    size_exponent_ = exponent_;
    exponent_ += size_.working_exponent();
  }

  void reduce() {
    const ThreadLease threads = lease_threads();
    form_ = HessenbergForm<S>(context(threads.count()), matrix_, balancing_.coupled());
  }

  void find_eigenvalues(std::span<const Complex> known) {
    if (!known.empty()) {
      comm_.agree([&] { pairs_.spectrum.assign(known.begin(), known.end()); });
      return;
    }
    const ThreadLease threads = lease_threads();
    pairs_.spectrum =
        qr_eigenvalues(context(threads.count()), matrix_.as_const(), balancing_.coupled());
    for (Complex& value : pairs_.spectrum) {
      value = times_power_of_two(value, -exponent_);
      require(is_finite(value), "an eigenvalue is beyond the range of double");
    }
  }

  void select(bool with_positions) {
    comm_.agree([&] {
      for (const Index k : select_eigenvalues<S>(pairs_.spectrum, job_.selection)) {
        pairs_.selected.push_back(pairs_.spectrum[k]);
        if (with_positions) pairs_.positions.push_back(k);
      }
    });
  }

  void find_vectors() {
    const std::optional<Layout> layout = sweep_layout(comm_, job_.path, n_);
    const OwnedMatrix<S> copy =
        layout ? OwnedMatrix<S>(comm_, matrix_, *layout, Shape::hessenberg) : OwnedMatrix<S>();
    const DistributedView<const S> h = (layout ? copy : matrix_).view();
    const BySide<DistributedView<S>> views = pairs_.allocate(comm_, n_);
    // The solver goes by ||H||_inf, which can be much larger than the norms of A. So it is told to
    // refine a vector whose residual is large for the balanced A.
    const double target = times_power_of_two(residual_unit(n_, size_.unit_norms.two) / 2,
                                             exponent_ - size_exponent_ - size_.unit_exponent);
    const std::vector<Complex> values = scaled_eigenvalues<S>(comm_, pairs_.selected, exponent_);
    const std::vector<Complex> spectrum = scaled_eigenvalues<S>(comm_, pairs_.spectrum, exponent_);
    EigenvectorOptions options{.positions = pairs_.positions,
                               .target_residual = target,
                               .eigenspaces = job_.options.eigenspaces,
                               .spectrum = spectrum};
    comm_.agree([&] {
      options.solver = job_.options.solver;
      options.solver.progress = clock_.joined_with(job_.options.solver.progress);
    });
    pairs_.report = eigenvectors_across_ranks<S>(comm_, job_.side, h, values, views, options);
  }

  void transform_back(bool was_balanced) {
    std::vector<double> scratch = comm_.zeros(n_);
    for (const Side side : each_of(job_.side)) {
      form_.multiply_by_q(context(1), matrix_, pairs_.vectors[side]);
      pairs_.for_each_own([&](Index l, Index column) {
        if (!reports_of(pairs_.report, side)[l].converged) return;
        const VectorRef<double> x = pairs_.vector(side, l, column);
        const Op op = side == Side::right ? Op::plain : Op::adjoint;
        if (was_balanced) balancing_.undo(op, x, scratch.data());
        normalize(x, n_, two_norm(x, n_), Normalization::two_norm);
      });
    }
    if (job_.options.eigenspaces) finish_clusters(comm_, stop_.should_stop(), n_, pairs_);
  }

  Eigenpairs<S> values_alone() { return std::move(pairs_); }

  Eigenpairs<S> check() {
    matrix_ = {};  // The check may need the memory.
    pairs_.check_against(comm_, stop_, job_.a, job_.size);
    return std::move(pairs_);
  }

 private:
  StageContext context(int threads) {
    return {comm_, threads, &clock_.progress(), &stop_.should_stop()};
  }

  ThreadLease lease_threads() const {
    return lease_for_dense_stage(comm_, job_.options.solver.threads, n_);
  }

  const EigJob<S>& job_;
  const Communicator& comm_;
  Index n_;
  PhaseClock& clock_;
  StopRequest stop_;
  /// At first 2^exponent_ A, then balanced, and in the end H with the reflectors below it.
  OwnedMatrix<S> matrix_;
  Index exponent_ = job_.size.working_exponent();
  /// The size of the balanced matrix, as it was when its scale was 2^size_exponent_.
  MatrixSize size_ = job_.size;
  Index size_exponent_ = 0;
  Balancing balancing_;
  HessenbergForm<S> form_;
  Eigenpairs<S> pairs_;
};

}  // namespace

template <class S>
Eigenpairs<S> run_stages(const EigJob<S>& job, bool rescale, std::span<const Complex> known,
                         PhaseClock& clock) {
  const bool reduces = !job.options.hessenberg;
  const bool balances = reduces && job.options.balance;
  clock.begin(balances ? Phase::balance : Phase::hessenberg);
  Stages<S> stages(job, clock);
  if (balances) {
    stages.balance(rescale);
    clock.begin(Phase::hessenberg);
  }
  if (reduces) stages.reduce();
  clock.begin(Phase::eigenvalues);
  stages.find_eigenvalues(known);
  stages.select(known.empty());
  if (!job.options.vectors) return stages.values_alone();
  clock.begin(Phase::vectors);
  stages.find_vectors();
  clock.begin(Phase::backtransform);
  stages.transform_back(balances);
  clock.begin(Phase::residuals);
  return stages.check();
}

template Eigenpairs<double> run_stages(const EigJob<double>&, bool, std::span<const Complex>,
                                       PhaseClock&);
template Eigenpairs<Complex> run_stages(const EigJob<Complex>&, bool, std::span<const Complex>,
                                        PhaseClock&);

}  // namespace phsein::detail
