#include "tools/bench/methods.hpp"

#include <omp.h>

#include "distributed/share.hpp"
#include "distributed/solvers.hpp"
#include "driver/driver.hpp"
#include "tools/bench/henry.hpp"
#include "tools/bench/lapack_peers.hpp"
#include "tools/bench/outcome.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

template <class S>
class MethodMaker {
 public:
  MethodMaker(const Communicator& comm, Problem<S>& problem, const Settings& settings)
      : comm_(comm),
        problem_(problem),
        settings_(settings),
        n_(problem.order()),
        columns_(columns_of<S>(problem.values())),
        threads_(omp_get_max_threads()) {}

  std::vector<Method> make() {
    if (wants_routine("gemm")) add_gemm();
    for (const std::string& side : settings_.sides) {
      if (problem_.job() == Job::whole_driver) {
        for (const std::string& layout : settings_.layouts) add_driver(side, layout);
        continue;
      }
      for (const std::string& layout : settings_.layouts) {
        for (const std::string& sweep : settings_.sweeps) add_solver(side, layout, sweep);
      }
      if (wants("serial") && threads_ * comm_.size() > 1) add_solver(side, "one-rank", "-");
    }
    if (problem_.job() == Job::eigenvectors) add_baselines();
    if (problem_.job() == Job::shifted_systems && wants("two-phase")) add_two_phase();
    if (problem_.job() == Job::whole_driver && wants_routine("geev")) add_geev();
    return std::move(methods_);
  }

 private:
  using Vectors = std::shared_ptr<OwnedMatrix<S>>;

  /// The name of a BLAS or LAPACK routine for this type, such as "dgemm" for "gemm".
  static std::string routine(const char* name) {
    return (is_complex<S> ? "z" : "d") + std::string(name);
  }

  bool wants(const std::string& comparison) const {
    return std::count(settings_.comparisons.begin(), settings_.comparisons.end(), comparison) > 0;
  }
  bool wants_routine(const std::string& name) const {
    return wants("d" + name) || wants("z" + name);
  }

  Method& add(const std::string& name, const std::string& side = "right") {
    methods_.push_back({.row = {.problem = problem_.label(),
                                .side = side,
                                .method = name,
                                .columns = columns_,
                                .timed_columns = columns_},
                        .run = {}});
    return methods_.back();
  }

  Method& add_parallel(const std::string& name, const std::string& side,
                       const std::string& layout) {
    Method& method = add(name, side);
    method.on_all_ranks = true;
    method.row.layout = layout;
    method.row.ranks = comm_.size();
    method.row.threads = threads_;
    method.row.must_be_accurate = true;
    return method;
  }

  MatrixView<const S> on_rank_zero() const { return {problem_.in_layout("one-rank").data, n_, n_}; }

  Vectors make_vectors(Index columns, const Layout& layout) const {
    return std::make_shared<OwnedMatrix<S>>(comm_, n_, columns, layout, "the vectors");
  }

  /// Makes room for the method's vectors, and has them checked.
  std::shared_ptr<Outcome<S>> checked(Method& method, std::span<const Complex> values,
                                      const Layout& layout) const {
    auto outcome = std::make_shared<Outcome<S>>(Outcome<S>{
        {comm_, n_, columns_of<S>(values), layout, "the vectors"}, {values.begin(), values.end()}});
    if (problem_.job() == Job::shifted_systems) outcome->exponents.resize(values.size());
    method.check = [outcome, &comm = comm_, &problem = problem_](Row& row) {
      check_outcome(comm, problem, *outcome, row);
    };
    return outcome;
  }

  /// A block-cyclic H comes with block-cyclic vectors, as in PDHSEIN. In the other layouts the
  /// vectors stay where they are computed.
  Layout layout_of_vectors(const std::string& layout) const {
    if (layout == "one-rank") return OnRank{0};
    if (layout == "block-cyclic" && comm_.size() > 1) return full_grid_layout(comm_);
    return BlockColumns{
        share_of_eigenvalues<S>(problem_.values(), comm_.rank(), comm_.size()).columns};
  }

  void add_solver(const std::string& side, const std::string& layout, const std::string& sweep) {
    const bool serial = layout == "one-rank";
    Method& method = serial ? add("serial", side) : add_parallel("phsein", side, layout);
    method.row.must_be_accurate = true;
    const auto outcome = checked(method, problem_.values(), layout_of_vectors(layout));
    Options options = settings_.options;
    method.row.sweep = sweep;
    if (sweep == "streamed") options.sweep = SweepMode::streamed;
    if (sweep == "stationary") options.sweep = SweepMode::stationary;
    options.threads = serial ? 1 : 0;
    if (layout == "node-copy") options.replication_allowance = SIZE_MAX;
    DistributedView<const S> h = problem_.in_layout(layout);
    if (serial) h.layout = Replicated{};
    const bool left = side == "left";
    const std::vector<S> shifts(columns_, 2);
    const std::vector<S> ones(n_, 1);
    method.run = [=, &all = comm_, job = problem_.job()](Profile* profile) mutable {
      options.profile = profile;
      const Communicator comm = serial ? Communicator() : all.duplicate();  // As in a public call.
      const DistributedView<S> x = outcome->vectors.view();
      if (job == Job::shifted_systems) {
        outcome->exponents = solve_across_ranks<S, S>(comm, left ? Op::adjoint : Op::plain, h,
                                                      shifts, {ones.data(), h.rows, 1}, x, options);
        return;
      }
      Report report = eigenvectors_across_ranks<S>(comm, left ? Side::left : Side::right, h,
                                                   outcome->values, {x, x}, {.solver = options});
      outcome->reports = std::move(left ? report.left : report.right);
    };
  }

  void add_gemm() {
    const MatrixView<const S> h = on_rank_zero();
    const Vectors in = make_vectors(columns_, OnRank{0});
    const Vectors out = make_vectors(columns_, OnRank{0});
    for (const Vectors& each : {in, out}) {
      each->for_each_entry(
          [](Index i, Index j, S& entry) { entry = 1 / static_cast<double>(1 + i + j); });
    }
    add(routine("gemm"), "-").run = [=](Profile*) {
      const SerialBlas one_thread;
      gemm<S>(Form::plain, Form::plain, 1, h, in->local(), 1, out->local());
    };
  }

  /// The middle eigenvalues, which are enough for a slow method. Its time is then scaled up.
  std::span<const Complex> sample() const {
    const std::span<const Complex> all = problem_.values();
    const Index total = std::ssize(all);
    const Index count = std::clamp<Index>(settings_.sample * total / columns_, 1, total);
    return all.subspan((total - count) / 2, count);
  }

  std::shared_ptr<Outcome<S>> add_on_values(const std::string& name,
                                            std::span<const Complex> values) {
    Method& method = add(name);
    method.row.timed_columns = columns_of<S>(values);
    return checked(method, values, OnRank{0});
  }

  void add_hsein(bool ours) {
    const auto outcome =
        add_on_values(ours ? "drop-in" : routine("hsein"), ours ? problem_.values() : sample());
    Method& method = methods_.back();
    method.row.must_be_accurate = ours;
    if (ours) method.row.threads = threads_;
    const MatrixView<const S> h = on_rank_zero();
    if (comm_.rank() != 0) return;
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
        methods_.back().run = [outcome, h = on_rank_zero(), which = kind](Profile*) {
          henry_eigenvectors(which, h, outcome->values, outcome->vectors.local());
        };
      }
    }
  }

  void add_two_phase() {
    const MatrixView<const S> h = on_rank_zero();
    const auto factors = std::make_shared<std::optional<ShiftedFactorization<S>>>();
    const std::vector<S> shifts(columns_, 2);
    const std::vector<S> ones(n_, 1);
    Method& reduce = add("factorize");
    reduce.row.threads = threads_;
    reduce.run = [=, options = settings_.options](Profile*) {
      factors->emplace(Op::plain, h, shifts, options);
    };
    Method& solve = add("solve-again");
    solve.row.threads = threads_;
    solve.row.must_be_accurate = true;
    solve.run = [=, outcome = checked(solve, problem_.values(), OnRank{0})](Profile*) {
      outcome->exponents = (*factors)->solve({ones.data(), h.rows, 1}, outcome->vectors.local());
    };
  }

  void add_driver(const std::string& side, const std::string& layout) {
    const Selection selection{Selection::Kind::rightmost, columns_};
    const Index columns = selection.max_columns(n_);
    const Vectors x =
        make_vectors(columns, BlockColumns{even_share(columns, comm_.rank(), comm_.size())});
    const auto result = std::make_shared<EigResult>();
    const EigOptions options{.solver = settings_.options,
                             .path = layout == "replicated"  ? Path::replicated
                                     : layout == "block-row" ? Path::block_rows
                                                             : Path::block_cyclic};
    Method& method = add_parallel("eig", side, layout);
    method.run = [=, &comm = comm_, a = problem_.in_layout("block-row")](Profile*) {
      if constexpr (!is_complex<S>)
        *result =
            eig_across_ranks<S>(comm.duplicate(), side == "left" ? Side::left : Side::right, a,
                                selection, {x->view(), x->view()}, options, &scalapack_stages());
    };
    method.check = [result, n = n_](Row& row) {
      row.residual = 0;
      for (const VectorReport& report :
           row.side == "left" ? result->report.left : result->report.right) {
        row.residual = std::max(row.residual, report.residual / residual_unit(n, result->norm));
      }
    };
  }

  void add_geev() {
    Method& method = add(routine("geev"));
    method.row.threads = threads_;
    method.row.columns = method.row.timed_columns = n_;
    method.run = [a = on_rank_zero()](Profile*) { run_geev(a); };
  }

  const Communicator& comm_;
  Problem<S>& problem_;
  const Settings& settings_;
  Index n_;
  Index columns_;
  int threads_;
  std::vector<Method> methods_;
};

}  // namespace

template <class S>
std::vector<Method> methods_for(const Communicator& comm, Problem<S>& problem,
                                const Settings& settings) {
  return MethodMaker<S>(comm, problem, settings).make();
}

template std::vector<Method> methods_for(const Communicator&, Problem<double>&, const Settings&);
template std::vector<Method> methods_for(const Communicator&, Problem<Complex>&, const Settings&);

}  // namespace phsein::bench
