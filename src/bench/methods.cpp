#include "bench/methods.hpp"

#include <omp.h>

#include <cfloat>

#include "bench/henry.hpp"
#include "bench/outcome.hpp"
#include "compat/dhsein.hpp"
#include "driver/workspace_query.hpp"
#include "kernels/blas.hpp"
#include "phsein/driver.hpp"
#include "sweep/threads.hpp"

extern "C" {
void dhsein_(const char* side, const char* eigsrc, const char* initv, int* select, const int* n,
             const double* h, const int* ldh, double* wr, const double* wi, double* vl,
             const int* ldvl, double* vr, const int* ldvr, const int* mm, int* m, double* work,
             int* ifaill, int* ifailr, int* info, std::size_t, std::size_t, std::size_t);
void dgeev_(const char* jobvl, const char* jobvr, const int* n, double* a, const int* lda,
            double* wr, double* wi, double* vl, const int* ldvl, double* vr, const int* ldvr,
            double* work, const int* lwork, int* info, std::size_t, std::size_t);
}

namespace phsein::bench {
namespace {

using namespace detail;
using Vectors = std::shared_ptr<OwnedMatrix<double>>;

/// The arrays of a DHSEIN call for right vectors.
class DhseinArguments {
 public:
  DhseinArguments(Index n, std::span<const Complex> values)
      : select_(n), ifail_(n), wr_(n), wi_(n), work_(n + 2, n) {
    for (const Complex value : values) {
      select_[columns_] = 1;
      for (int member = 0; member < (value.imag() == 0 ? 1 : 2); ++member, ++columns_) {
        wr_[columns_] = value.real();
        wi_[columns_] = member == 0 ? value.imag() : -value.imag();
      }
    }
  }

  template <class Routine, class... Lengths>
  void call(Routine routine, MatrixView<const double> h, double* vr, Lengths... lengths) {
    const int n = static_cast<int>(h.rows);
    int m = 0;
    int info = 0;
    routine("R", "N", "N", select_.data(), &n, h.data, &n, wr_.data(), wi_.data(), vr, &n, vr, &n,
            &columns_, &m, work_.data(), ifail_.data(), ifail_.data(), &info, lengths...);
  }

 private:
  int columns_ = 0;
  std::vector<int> select_;
  std::vector<int> ifail_;
  std::vector<double> wr_;
  std::vector<double> wi_;
  Buffer<double> work_;
};

class MethodMaker {
 public:
  MethodMaker(const Communicator& comm, Problem& problem, const Settings& settings)
      : comm_(comm),
        problem_(problem),
        settings_(settings),
        n_(problem.order()),
        columns_(column_count(problem.values())),
        threads_(omp_get_max_threads()) {}

  std::vector<Method> make() {
    if (wants("dgemm")) add_dgemm();
    for (const std::string& side : settings_.sides) {
      if (problem_.job() == Problem::Job::whole_driver) {
        for (const std::string& layout : settings_.layouts) add_driver(side, layout);
        continue;
      }
      for (const std::string& layout : settings_.layouts) add_solver(side, layout);
      if (wants("serial") && threads_ * comm_.size() > 1) add_solver(side, "one-rank");
    }
    if (problem_.job() == Problem::Job::eigenvectors) add_baselines();
    if (problem_.job() == Problem::Job::shifted_systems && wants("two-phase")) add_two_phase();
    if (problem_.job() == Problem::Job::whole_driver && wants("dgeev")) add_dgeev();
    return std::move(methods_);
  }

 private:
  bool wants(const char* comparison) const {
    return std::count(settings_.comparisons.begin(), settings_.comparisons.end(), comparison) > 0;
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

  MatrixView<const double> on_rank_zero() const {
    return {problem_.in_layout("one-rank").data, n_, n_};
  }

  Vectors make_vectors(Index columns, const Layout& layout) const {
    return std::make_shared<OwnedMatrix<double>>(comm_, n_, columns, layout, "the vectors");
  }

  /// Makes room for the method's vectors, and has them checked.
  std::shared_ptr<Outcome> checked(Method& method, std::span<const Complex> values,
                                   const Layout& layout) const {
    auto outcome = std::make_shared<Outcome>(Outcome{
        {comm_, n_, column_count(values), layout, "the vectors"}, {values.begin(), values.end()}});
    if (problem_.job() == Problem::Job::shifted_systems) outcome->exponents.resize(values.size());
    method.check = [outcome, &comm = comm_, &problem = problem_](Row& row) {
      check_outcome(comm, problem, *outcome, row);
    };
    return outcome;
  }

  void add_solver(const std::string& side, const std::string& layout) {
    const bool serial = layout == "one-rank";
    Method& method = serial ? add("serial", side) : add_parallel("phsein", side, layout);
    method.row.must_be_accurate = true;
    const Index own = share_of(problem_.values(), comm_.rank(), comm_.size()).columns;
    const auto outcome =
        checked(method, problem_.values(), serial ? Layout(OnRank{0}) : BlockColumns{own});
    Options options = settings_.options;
    options.threads = serial ? 1 : 0;
    if (layout == "node-copy") options.replication_allowance = SIZE_MAX;
    DistributedView<const double> h = problem_.in_layout(layout);
    if (serial) h.layout = Replicated{};
    MPI_Comm comm = serial ? MPI_COMM_SELF : comm_.get();
    const bool left = side == "left";
    const std::vector<double> shifts(columns_, 2);
    const std::vector<double> ones(n_, 1);
    method.run = [=, job = problem_.job()](Profile* profile) mutable {
      options.profile = profile;
      const DistributedView<double> x = outcome->vectors.view();
      if (job == Problem::Job::shifted_systems) {
        outcome->exponents = solve_shifted(comm, left ? Op::adjoint : Op::plain, h, shifts,
                                           {ones.data(), h.rows, 1}, x, options);
        return;
      }
      Report report = eigenvectors(comm, left ? Side::left : Side::right, h, outcome->values, x, x,
                                   {.solver = options});
      outcome->reports = std::move(left ? report.left : report.right);
    };
  }

  void add_dgemm() {
    const MatrixView<const double> h = on_rank_zero();
    const Vectors in = make_vectors(columns_, OnRank{0});
    const Vectors out = make_vectors(columns_, OnRank{0});
    for (const Vectors& each : {in, out}) {
      each->spread().for_each_entry(
          [](Index i, Index j, double& entry) { entry = 1 / static_cast<double>(1 + i + j); });
    }
    add("dgemm", "-").run = [=, n = fortran_int(n_), m = fortran_int(columns_)](Profile*) {
      const SerialBlas one_thread;
      const double one = 1;
      dgemm_("N", "N", &n, &m, &n, &one, h.data, &n, in->spread().data, &n, &one,
             out->spread().data, &n, 1, 1);
    };
  }

  /// The middle ones of the problem's eigenvalues.
  std::span<const Complex> sample() const {
    const std::span<const Complex> all = problem_.values();
    const Index total = std::ssize(all);
    const Index count = std::clamp<Index>(settings_.sample * total / columns_, 1, total);
    return all.subspan((total - count) / 2, count);
  }

  void add_baselines() {
    for (const std::string name : {"drop-in", "dhsein", "rqin", "ulin"}) {
      if (!wants(name.c_str())) continue;
      const MatrixView<const double> h = on_rank_zero();
      const std::span<const Complex> values = name == "drop-in" ? problem_.values() : sample();
      Method& method = add(name);
      method.row.timed_columns = column_count(values);
      method.row.must_be_accurate = name == "drop-in";
      const auto outcome = checked(method, values, OnRank{0});
      if (name == "rqin" || name == "ulin") {
        method.run = [=, kind = name == "rqin" ? Henry::rqin : Henry::ulin](Profile*) {
          henry_eigenvectors(kind, h, outcome->values, outcome->vectors.local());
        };
        continue;
      }
      const auto arguments = std::make_shared<DhseinArguments>(
          comm_.rank() == 0 ? n_ : 0, values.first(comm_.rank() == 0 ? values.size() : 0));
      if (name == "drop-in") method.row.threads = threads_;
      method.run = [=, ours = name == "drop-in"](Profile*) {
        double* const vr = outcome->vectors.spread().data;
        if (ours) return arguments->call(detail::dhsein, h, vr);
        arguments->call(dhsein_, h, vr, std::size_t{1}, std::size_t{1}, std::size_t{1});
      };
    }
  }

  void add_two_phase() {
    const MatrixView<const double> h = on_rank_zero();
    const auto factors = std::make_shared<std::optional<ShiftedFactorization<double>>>();
    const std::vector<double> shifts(columns_, 2);
    const std::vector<double> ones(n_, 1);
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
    method.run = [=, comm = comm_.get(), a = problem_.in_layout("block-row")](Profile*) {
      *result = eig(comm, side == "left" ? Side::left : Side::right, a, selection, x->view(),
                    x->view(), options);
    };
    method.check = [result, n = static_cast<double>(n_)](Row& row) {
      row.residual = 0;
      for (const VectorReport& report :
           row.side == "left" ? result->report.left : result->report.right) {
        row.residual = std::max(row.residual, report.residual / (n * DBL_EPSILON * result->norm));
      }
    };
  }

  void add_dgeev() {
    Method& method = add("dgeev");
    method.row.threads = threads_;
    method.row.columns = method.row.timed_columns = n_;
    method.run = [a = on_rank_zero(), n = fortran_int(n_)](Profile*) {
      std::vector<double> copy(a.data, a.column(n));
      std::vector<double> values(2 * a.rows);
      const Buffer<double> vectors(n, n);
      const auto call = [&](double* work, const int* lwork, int* info) {
        dgeev_("N", "V", &n, copy.data(), &n, values.data(), &values[n], vectors.data(), &n,
               vectors.data(), &n, work, lwork, info, 1, 1);
      };
      require(call_with_workspace(Communicator(MPI_COMM_SELF), true, call) == 0, "DGEEV failed");
    };
  }

  const Communicator& comm_;
  Problem& problem_;
  const Settings& settings_;
  Index n_;
  Index columns_;
  int threads_;
  std::vector<Method> methods_;
};

}  // namespace

std::vector<Method> methods_for(const Communicator& comm, Problem& problem,
                                const Settings& settings) {
  return MethodMaker(comm, problem, settings).make();
}

}  // namespace phsein::bench
