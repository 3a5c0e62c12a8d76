// The methods for an invariant subspace, and their peers.
#include "driver/eigenproblem.hpp"
#include "tools/bench/method_list.hpp"
#include "tools/bench/subspace_peers.hpp"

namespace phsein::bench {
namespace {

template <class S>
class SubspaceMethods : MethodList<S> {
 public:
  using MethodList<S>::MethodList;

  std::vector<Method> make() {
    if (this->wants("schur")) {
      add_schur("schur", {Selection::Kind::rightmost, this->columns}, SchurRoute::automatic);
      add_gees("gees", false);
    }
    if (this->wants("stable")) {
      const Selection stable{.kind = Selection::Kind::box,
                             .lower_left = {-HUGE_VAL, -HUGE_VAL},
                             .upper_right = {0, HUGE_VAL}};
      const std::size_t first = this->methods.size();
      add_schur("stable", stable, SchurRoute::automatic);
      add_schur("stable-qr", stable, SchurRoute::qr);
      add_sorting_peer();
      for (Method& method : std::span(this->methods).subspan(first))
        method.row.columns = method.row.timed_columns = detail::divided_up(this->n, 2);
    }
    return std::move(this->methods);
  }

 private:
  void add_schur(const char* name, const Selection& selection, SchurRoute route) {
    const detail::Views<S> views{this->problem.in_layout("block-row")};
    const EigOptions options{.solver = this->settings.options, .schur_route = route};
    for (const std::string& side : this->settings.sides) {
      const auto result = std::make_shared<SchurResult>();
      Method& method = this->add_parallel(name, side, "block-row");
      method.run = [=, &all = this->comm](Profile*) {
        const detail::Communicator ranks = all.duplicate();
        detail::Eigenproblem<S> eigenproblem(ranks, views, options);
        detail::Call call(ranks, options);
        eigenproblem.prepare(call);
        *result =
            eigenproblem.schur(call, side == "left" ? Side::left : Side::right, selection).result;
      };
      method.check = [result, order = this->n](Row& row) {
        row.take_phases(result->times);
        row.columns = row.timed_columns = std::ssize(result->values);
        row.residual = detail::largest_magnitude(result->residuals.data(), row.columns) /
                       detail::residual_unit(order, result->norm);
      };
    }
  }

  void add_gees(const char* name, bool sorts) {
    Method& method = this->add_peer(name);
    method.row.columns = method.row.timed_columns = this->n;
    method.run = [a = this->on_rank_zero(), sorts](Profile*) { run_gees(a, sorts); };
  }

  void add_sorting_peer() {
    if constexpr (!detail::is_complex<S>) {
      if (this->comm.size() > 1) {
        this->add_stage("pdtrsen").run =
            [&all = this->comm, &a = this->problem.matrix()](Profile*) { run_pdtrsen(all, a); };
        return;
      }
    }
    add_gees("gees-sort", true);
  }
};

}  // namespace

template <class S>
std::vector<Method> subspace_methods(const detail::Communicator& comm, Problem<S>& problem,
                                     const Settings& settings) {
  return SubspaceMethods<S>(comm, problem, settings).make();
}

template decltype(subspace_methods<double>) subspace_methods<double>;
template decltype(subspace_methods<Complex>) subspace_methods<Complex>;

}  // namespace phsein::bench
