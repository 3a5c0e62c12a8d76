// The methods for a general matrix: the whole job, its two long stages, and their peers.
#include "driver/call.hpp"
#include "driver/driver.hpp"
#include "reduction/hessenberg.hpp"
#include "tools/bench/lapack_peers.hpp"
#include "tools/bench/method_list.hpp"
#include "tools/bench/scalapack_peers.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

template <class S>
OwnedMatrix<S> reduced(const Communicator& comm, const DistributedMatrix<S>& a) {
  OwnedMatrix<S> copy(comm, a, reduction_layout(comm, a.rows()));
  const EigOptions options;
  Call call(comm, options);
  const HessenbergForm<S> form(call.stage(call.threads_for_matrix(a.rows())), copy, {0, a.rows()});
  return copy;
}

/// Every method includes the time to copy its input, since it destroys the copy.
template <class S>
class DriverMethods : MethodList<S> {
 public:
  using MethodList<S>::MethodList;

  std::vector<Method> make() {
    if (this->wants_routine("gemm")) this->add_gemm();
    for (const std::string& side : this->settings.sides) {
      for (const std::string& layout : this->settings.layouts) {
        add_eig(side, layout);
        if (this->wants("qr")) add_eig(side, layout, EigenvalueMethod::qr);
      }
      if (this->wants_serial()) add_eig(side, "one-rank");
    }
    if (this->wants_routine("geev")) {
      Method& method = this->add_peer("geev");
      method.row.columns = method.row.timed_columns = this->n;
      method.run = [a = this->on_rank_zero()](Profile*) { run_geev(a); };
    }
    if (this->wants_routine("ggev") && is_pencil()) {
      Method& method = this->add_peer("ggev3");
      method.row.columns = method.row.timed_columns = this->n;
      method.run = [a = this->on_rank_zero(), b = b_on_rank_zero()](Profile*) {
        run_ggev<S>(a, b->held());
      };
    }
    if (this->wants("pdgeevx")) add_pdgeevx();
    if (this->wants("stages")) {
      add_reductions();
      add_eigenvalue_stages();
    }
    if (!is_pencil()) {
      std::ranges::move(subspace_methods(this->comm, this->problem, this->settings),
                        std::back_inserter(this->methods));
    }
    return std::move(this->methods);
  }

 private:
  bool is_pencil() const { return this->problem.b().rows() > 0; }
  std::shared_ptr<OwnedMatrix<S>> b_on_rank_zero() const {
    return std::make_shared<OwnedMatrix<S>>(this->comm, this->problem.b(), OnRank{0});
  }

  void add_eig(const std::string& side, const std::string& layout,
               EigenvalueMethod forced = EigenvalueMethod::automatic) {
    const bool serial = layout == "one-rank";
    const Communicator& all = this->comm;
    const Selection selection{Selection::Kind::rightmost, this->columns};
    const Index room = selection.max_columns(this->n);
    const auto x = this->make_vectors(
        room, serial ? Layout(OnRank{0}) : BlockColumns{even_share(room, all.rank(), all.size())});
    const auto result = std::make_shared<EigResult>();
    EigOptions options{.solver = this->settings.options,
                       .path = layout == "block-cyclic" ? Path::block_cyclic
                               : layout == "block-row"  ? Path::block_rows
                                                        : Path::replicated};
    options.solver.threads = serial ? 1 : 0;
    options.solver.eigenvalue_method = forced;
    Views<S> views{this->problem.in_layout(serial ? layout : "block-row")};
    const auto whole_b = is_pencil() && serial ? b_on_rank_zero() : nullptr;
    if (is_pencil()) views.b = serial ? as_replicated(whole_b->held()) : this->problem.b().view();
    DistributedView<S> vectors = x->view();
    if (serial) views.a.layout = vectors.layout = Replicated{};
    const char* const name = forced == EigenvalueMethod::qr ? "eig-by-qr" : "eig";
    Method& method = serial ? this->add("serial", side) : this->add_parallel(name, side, layout);
    method.run = [=, &all, keeps_alive = std::pair(x, whole_b)](Profile*) {
      *result = eig_across_ranks<S>(serial ? Communicator() : all.duplicate(),
                                    side == "left" ? Side::left : Side::right, views, selection,
                                    {vectors, vectors}, options);
    };
    method.check = [result, order = this->n](Row& row) {
      row.take_phases(result->times);
      row.eigenvalue_method = method_name(result->eigenvalue_method);
      row.residual = 0;
      const auto& reports = row.side == "left" ? result->report.left : result->report.right;
      for (std::size_t j = 0; j < reports.size(); ++j) {
        const double norm = result->norm + std::abs(result->values[j]) * result->norm_of_b;
        row.residual = std::max(row.residual, reports[j].residual / residual_unit(order, norm));
      }
    };
  }

  void add_pdgeevx() {
    if constexpr (!is_complex<S>) {
      Pdgeevx* const pdgeevx = find_pdgeevx(this->comm);
      Method& method = this->add_stage("pdgeevx");
      method.row.columns = method.row.timed_columns = this->n;
      method.run = [pdgeevx, &all = this->comm, &a = this->problem.matrix()](Profile*) {
        run_pdgeevx(pdgeevx, all, a);
      };
    }
  }

  void add_reductions() {
    const Communicator& all = this->comm;
    const DistributedMatrix<S>& a = this->problem.matrix();
    this->add_stage("hessenberg").run = [&all, &a](Profile*) { reduced(all, a); };
    if constexpr (!is_complex<S>) {
      if (all.size() > 1) {
        this->add_stage("pdgehrd").run = [&all, &a](Profile*) {
          reduce_with_pdgehrd(all, {all, a});
        };
        return;
      }
    }
    this->add_peer("gehrd").run = [whole = this->on_rank_zero()](Profile*) { run_gehrd(whole); };
  }

  void add_eigenvalue_stages() {
    const Communicator& all = this->comm;
    const Index order = this->n;
    const auto h = std::make_shared<OwnedMatrix<S>>(reduced(all, this->problem.matrix()));
    const auto whole = std::make_shared<OwnedMatrix<S>>(all, *h, OnRank{0}, Shape::hessenberg);
    for (const auto forced : {EigenvalueMethod::automatic, EigenvalueMethod::qr}) {
      const std::string name = forced == EigenvalueMethod::qr ? "qr" : "values";
      this->add_stage(name).run = [&all, h, forced](Profile*) {
        eigenvalues_across_ranks<S>(all.duplicate(), h->view(), {.eigenvalue_method = forced});
      };
      if (!this->wants_serial()) continue;
      this->add("serial-" + name, "-").run = [whole, order, forced](Profile*) {
        eigenvalues_across_ranks<S>({}, {whole->data, order, order},
                                    {.threads = 1, .eigenvalue_method = forced});
      };
    }
    this->add_peer("hseqr").run = [whole](Profile*) { run_hseqr<S>(whole->held()); };
  }
};

}  // namespace

template <class S>
std::vector<Method> driver_methods(const Communicator& comm, Problem<S>& problem,
                                   const Settings& settings) {
  return DriverMethods<S>(comm, problem, settings).make();
}

template std::vector<Method> driver_methods(const Communicator&, Problem<double>&, const Settings&);
template decltype(driver_methods<Complex>) driver_methods<Complex>;

}  // namespace phsein::bench
