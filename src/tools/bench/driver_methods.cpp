// The methods for a general matrix: the whole job, its two long stages, and their peers.
#include "driver/driver.hpp"
#include "reduction/eigenvalues.hpp"
#include "reduction/hessenberg.hpp"
#include "tools/bench/lapack_peers.hpp"
#include "tools/bench/method_list.hpp"
#include "tools/bench/pdgehrd_peer.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

template <class S>
OwnedMatrix<S> reduced(const Communicator& comm, const DistributedMatrix<S>& a) {
  OwnedMatrix<S> copy(comm, a, reduction_layout(comm, a.rows()));
  const ThreadLease threads = lease_for_dense_stage(comm, 0, a.rows());
  const HessenbergForm<S> form({comm, threads.count()}, copy, {0, a.rows()});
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
      for (const std::string& layout : this->settings.layouts) add_eig(side, layout);
      if (this->wants_serial()) add_eig(side, "one-rank");
    }
    if (this->wants_routine("geev")) {
      Method& method = add_peer("geev");
      method.row.columns = method.row.timed_columns = this->n;
      method.run = [a = this->on_rank_zero()](Profile*) { run_geev(a); };
    }
    if (this->wants("stages")) {
      add_reductions();
      add_qr_algorithms();
    }
    return std::move(this->methods);
  }

 private:
  Method& add_peer(const char* name) {
    Method& method = this->add(this->routine(name), "-");
    method.row.threads = this->threads;
    return method;
  }

  /// A stage has no residual of its own. The whole job's covers it.
  Method& add_stage(const std::string& name) {
    Method& method = this->add_parallel(name, "-", "-");
    method.row.must_be_accurate = false;
    return method;
  }

  void add_eig(const std::string& side, const std::string& layout) {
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
    DistributedView<const S> a = this->problem.in_layout(serial ? layout : "block-row");
    DistributedView<S> vectors = x->view();
    if (serial) a.layout = vectors.layout = Replicated{};
    Method& method = serial ? this->add("serial", side) : this->add_parallel("eig", side, layout);
    method.run = [=, &all, keeps_alive = x](Profile*) {
      *result = eig_across_ranks<S>(serial ? Communicator() : all.duplicate(),
                                    side == "left" ? Side::left : Side::right, a, selection,
                                    {vectors, vectors}, options);
    };
    method.check = [result, order = this->n](Row& row) {
      row.residual = 0;
      for (const VectorReport& report :
           row.side == "left" ? result->report.left : result->report.right) {
        row.residual = std::max(row.residual, report.residual / residual_unit(order, result->norm));
      }
    };
  }

  void add_reductions() {
    const Communicator& all = this->comm;
    const DistributedMatrix<S>& a = this->problem.matrix();
    add_stage("hessenberg").run = [&all, &a](Profile*) { reduced(all, a); };
    if constexpr (!is_complex<S>) {
      if (all.size() > 1) {
        add_stage("pdgehrd").run = [&all, &a](Profile*) { run_pdgehrd(all, a); };
        return;
      }
    }
    add_peer("gehrd").run = [whole = this->on_rank_zero()](Profile*) { run_gehrd(whole); };
  }

  void add_qr_algorithms() {
    const Communicator& all = this->comm;
    const Index order = this->n;
    const auto h = std::make_shared<OwnedMatrix<S>>(reduced(all, this->problem.matrix()));
    const auto whole = std::make_shared<OwnedMatrix<S>>(all, *h, OnRank{0}, Shape::hessenberg);
    add_stage("qr").run = [&all, h](Profile*) {
      eigenvalues_across_ranks<S>(all.duplicate(), h->view(), Path::automatic);
    };
    if (this->wants_serial()) {
      this->add("serial-qr", "-").run = [whole, order](Profile*) {
        const Communicator alone;
        qr_eigenvalues({alone}, resolve<const S>(alone, {whole->data, order, order}, "H"),
                       {0, order});
      };
    }
    add_peer("hseqr").run = [whole](Profile*) { run_hseqr<S>(whole->held()); };
  }
};

}  // namespace

template <class S>
std::vector<Method> driver_methods(const Communicator& comm, Problem<S>& problem,
                                   const Settings& settings) {
  return DriverMethods<S>(comm, problem, settings).make();
}

template std::vector<Method> driver_methods(const Communicator&, Problem<double>&, const Settings&);
template std::vector<Method> driver_methods(const Communicator&, Problem<Complex>&,
                                            const Settings&);

}  // namespace phsein::bench
