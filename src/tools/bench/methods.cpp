#include "tools/bench/methods.hpp"

#include "distributed/share.hpp"
#include "distributed/solvers.hpp"
#include "tools/bench/henry.hpp"
#include "tools/bench/lapack_peers.hpp"
#include "tools/bench/method_list.hpp"
#include "tools/bench/outcome.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

template <class S>
class SolverMethods : MethodList<S> {
  using Base = MethodList<S>;
  using Base::add, Base::add_parallel, Base::on_rank_zero, Base::wants, Base::wants_routine;
  using Base::columns, Base::comm, Base::methods, Base::n, Base::problem, Base::settings,
      Base::threads;

 public:
  using Base::Base;

  std::vector<Method> make() {
    if (wants_routine("gemm")) this->add_gemm();
    for (const std::string& side : settings.sides) {
      for (const std::string& layout : settings.layouts) {
        for (const std::string& sweep : settings.sweeps) add_solver(side, layout, sweep);
      }
      if (this->wants_serial()) add_solver(side, "one-rank", "-");
    }
    if (problem.job() == Job::eigenvectors) add_baselines();
    if (problem.job() == Job::shifted_systems && wants("two-phase")) add_two_phase();
    return std::move(methods);
  }

 private:
  /// Makes room for the method's vectors, and has them checked.
  std::shared_ptr<Outcome<S>> checked(Method& method, std::span<const Complex> values,
                                      const Layout& layout) const {
    auto outcome = std::make_shared<Outcome<S>>(Outcome<S>{
        {comm, n, columns_of<S>(values), layout, "the vectors"}, {values.begin(), values.end()}});
    if (problem.job() == Job::shifted_systems) outcome->exponents.resize(values.size());
    method.check = [outcome, &all = comm, &solved = problem](Row& row) {
      check_outcome(all, solved, *outcome, row);
    };
    return outcome;
  }

  /// A block-cyclic H comes with block-cyclic vectors, as in PDHSEIN. In the other layouts the
  /// vectors stay where they are computed.
  Layout layout_of_vectors(const std::string& layout) const {
    if (layout == "one-rank") return OnRank{0};
    if (layout == "block-cyclic" && comm.size() > 1) return full_grid_layout(comm);
    return BlockColumns{
        share_of_eigenvalues<S>(problem.values(), comm.rank(), comm.size()).columns};
  }

  void add_solver(const std::string& side, const std::string& layout, const std::string& sweep) {
    const bool serial = layout == "one-rank";
    Method& method = serial ? add("serial", side) : add_parallel("phsein", side, layout);
    method.row.must_be_accurate = true;
    const auto outcome = checked(method, problem.values(), layout_of_vectors(layout));
    Options options = settings.options;
    method.row.sweep = sweep;
    if (sweep == "streamed") options.sweep = SweepMode::streamed;
    if (sweep == "stationary") options.sweep = SweepMode::stationary;
    options.threads = serial ? 1 : 0;
    DistributedView<const S> h = problem.in_layout(layout);
    if (serial) h.layout = Replicated{};
    const bool left = side == "left";
    const std::vector<S> shifts(columns, 2);
    const std::vector<S> ones(n, 1);
    const double target = settings.refines ? Range::least_normal : 0;
    method.run = [=, &all = comm, job = problem.job()](Profile* profile) mutable {
      options.profile = profile;
      const Communicator own = serial ? Communicator() : all.duplicate();  // As in a public call.
      const DistributedView<S> x = outcome->vectors.view();
      if (job == Job::shifted_systems) {
        outcome->exponents = solve_across_ranks<S, S>(own, left ? Op::adjoint : Op::plain, h,
                                                      shifts, {ones.data(), h.rows, 1}, x, options);
        return;
      }
      Report report =
          eigenvectors_across_ranks<S>(own, left ? Side::left : Side::right, h, outcome->values,
                                       {x, x}, {.solver = options, .target_residual = target});
      outcome->reports = std::move(left ? report.left : report.right);
    };
  }

  /// The middle eigenvalues, which are enough for a slow method. Its time is then scaled up.
  std::span<const Complex> sample() const {
    const std::span<const Complex> all = problem.values();
    const Index total = std::ssize(all);
    const Index count = std::clamp<Index>(settings.sample * total / columns, 1, total);
    return all.subspan((total - count) / 2, count);
  }

  std::shared_ptr<Outcome<S>> add_on_values(const std::string& name,
                                            std::span<const Complex> values) {
    Method& method = add(name);
    method.row.timed_columns = columns_of<S>(values);
    return checked(method, values, OnRank{0});
  }

  void add_hsein(bool ours) {
    const auto outcome = add_on_values(ours ? "drop-in" : Base::routine("hsein"),
                                       ours ? problem.values() : sample());
    Method& method = methods.back();
    method.row.must_be_accurate = ours;
    if (ours) method.row.threads = threads;
    const MatrixView<const S> h = on_rank_zero();
    if (comm.rank() != 0) return;
    method.run = [=, peer = std::make_shared<HseinPeer<S>>(h, outcome->values)](Profile*) {
      peer->run(ours, outcome->vectors.local());
    };
  }

  void add_baselines() {
    if (wants("drop-in")) add_hsein(true);
    if (wants_routine("hsein")) add_hsein(false);
    if constexpr (!is_complex<S>) {
      for (const auto& [name, kind] : {std::pair{"rqin", Henry::rqin}, {"ulin", Henry::ulin}}) {
        if (!wants(name)) continue;
        const auto outcome = add_on_values(name, sample());
        methods.back().run = [outcome, h = on_rank_zero(), which = kind](Profile*) {
          henry_eigenvectors(which, h, outcome->values, outcome->vectors.local());
        };
      }
    }
  }

  void add_two_phase() {
    const MatrixView<const S> h = on_rank_zero();
    const auto factors = std::make_shared<std::optional<ShiftedFactorization<S>>>();
    const std::vector<S> shifts(columns, 2);
    const std::vector<S> ones(n, 1);
    Method& reduce = add("factorize");
    reduce.row.threads = threads;
    reduce.run = [=, options = settings.options](Profile*) {
      factors->emplace(Op::plain, h, shifts, options);
    };
    Method& solve = add("solve-again");
    solve.row.threads = threads;
    solve.row.must_be_accurate = true;
    solve.run = [=, outcome = checked(solve, problem.values(), OnRank{0})](Profile*) {
      outcome->exponents = (*factors)->solve({ones.data(), h.rows, 1}, outcome->vectors.local());
    };
  }
};

}  // namespace

template <class S>
std::vector<Method> methods_for(const Communicator& comm, Problem<S>& problem,
                                const Settings& settings) {
  if (problem.job() == Job::whole_driver) return driver_methods(comm, problem, settings);
  return SolverMethods<S>(comm, problem, settings).make();
}

template std::vector<Method> methods_for(const Communicator&, Problem<double>&, const Settings&);
template std::vector<Method> methods_for(const Communicator&, Problem<Complex>&, const Settings&);

}  // namespace phsein::bench
