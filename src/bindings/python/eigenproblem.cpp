#include "bindings/python/eigenproblem.hpp"

#include "bindings/python/arguments.hpp"
#include "bindings/python/long_call.hpp"
#include "bindings/python/results.hpp"
#include "driver/selection.hpp"
#include "files/kept_folder.hpp"

namespace phsein::python {
namespace {

using namespace detail;

/// The vectors of one side, or T or Z, as the ranks have computed them.
struct Vectors {
  std::variant<OwnedMatrix<double>, OwnedMatrix<Complex>> matrix;

  /// Collective. Frees them afterwards.
  void deliver(const Ranks& ranks, const Part& target) {
    const Communicator& comm = communicator_of(ranks);
    std::visit(
        [&]<class S>(OwnedMatrix<S>& own) {
          const DistributedView<S> view = view_of<S>(target);
          LongCall().run([&] {
            redistribute(comm, own, resolve(comm, view, "the vectors"));
            own = {};
          });
        },
        matrix);
  }
};

struct Question {
  Question(const std::variant<std::string, std::vector<Index>>& select, const std::string& sides,
           bool with_eigenspaces, bool polishes, bool is_dual)
      : side(sides == "both"   ? Side::both
             : sides == "left" ? Side::left
                               : Side::right),
        options{.vectors = !sides.empty(),
                .eigenspaces = with_eigenspaces,
                .polish = polishes,
                .dual = is_dual} {
    if (const auto* text = std::get_if<std::string>(&select)) {
      parsed = parse_selection(*text);
    } else {
      indices = std::get<std::vector<Index>>(select);
    }
  }

  Selection selection() const {
    return parsed.value_or(Selection{.kind = Selection::Kind::indices, .indices = indices});
  }
  EigOptions options_with(const Options& solver) const {
    EigOptions all = options;
    all.solver = solver;
    return all;
  }
  /// Collective.
  void check(const Ranks& ranks, Index n, Resources resources) const {
    const Communicator& comm = communicator_of(ranks);
    LongCall call;
    const EigOptions all = options_with(call.options(resources));
    call.run([&] { check_question(comm, n, side, selection(), all); });
  }

  Side side;
  EigOptions options;
  std::optional<Selection> parsed;
  std::vector<Index> indices;
};

/// Every function but the two getters is collective. An empty folder name stands for none.
class Problem {
 public:
  /// If it `loads`, the folder must have the reduction, and is not written.
  Problem(const Ranks& ranks, const Part& a, const std::optional<Part>& b, bool balance, int method,
          const std::string& folder, bool loads, Resources resources)
      : a_(std::get<0>(a)), b_(b ? py::object(std::get<0>(*b)) : py::none()) {
    const Communicator& comm = communicator_of(ranks);
    LongCall long_call;
    EigOptions options{.solver = long_call.options(resources), .balance = balance};
    options.solver.eigenvalue_method = static_cast<EigenvalueMethod>(method);
    with_type_of(a_, [&]<class S>(S) {
      const Views<S> views{view_of<const S>(a),
                           b ? std::optional(view_of<const S>(*b)) : std::nullopt};
      long_call.run([&] {
        comm.require_same(Fingerprint().add(folder.empty()).add(loads), "the folder");
        std::optional<io::ArrayFolder> files;
        if (!folder.empty()) files.emplace(comm, folder);
        if (files && loads) comm.agree([&] { io::adopt_options(*files, options); });
        auto& problem = std::get<Held<S>>(problems_).emplace(comm, views, options);
        Call call(comm, options);
        if (!files) return problem.prepare(call);
        io::KeptFolder<S> kept(comm, *files, problem);
        loads ? kept.load(call) : void(kept.prepare(call));
        comm.agree([&] { correction_ = kept.correction(); });
      });
    });
  }

  py::bytes correction() const { return correction_; }

  py::array spectrum() {
    return with_problem([](auto& problem) {
      return array_of(std::vector(problem.spectrum().begin(), problem.spectrum().end()));
    });
  }

  py::dict ask(const Ranks& ranks, const Question& question, Resources resources) {
    const Communicator& comm = communicator_of(ranks);
    LongCall long_call;
    const EigOptions options = question.options_with(long_call.options(resources));
    return with_problem([&](auto& problem) {
      auto solution = long_call.run([&] {
        Call call(comm, options);
        return problem.ask(call, question.side, question.selection());
      });
      py::dict fields = fields_of(solution.result);
      for (const Side side : sides_with_vectors(question.side, options)) {
        fields[side == Side::right ? "right" : "left"] =
            Vectors{std::move(solution.vectors[side].matrix)};
      }
      return fields;
    });
  }

  py::dict schur(const Ranks& ranks, const Question& question, int route, Resources resources) {
    const Communicator& comm = communicator_of(ranks);
    LongCall long_call;
    EigOptions options = question.options_with(long_call.options(resources));
    options.schur_route = static_cast<SchurRoute>(route);
    return with_problem([&](auto& problem) {
      auto solution = long_call.run([&] {
        Call call(comm, options);
        return problem.schur(call, question.side, question.selection());
      });
      py::dict fields = fields_of(solution.result);
      fields["t"] = Vectors{std::move(solution.t)};
      fields["z"] = Vectors{std::move(solution.z)};
      return fields;
    });
  }

  py::tuple solve_shifted(const Ranks& ranks, const py::array& shifts, const Part& b, const Part& x,
                          bool adjoint, Resources resources) {
    const Communicator& comm = communicator_of(ranks);
    LongCall call;
    const Options options = call.options(resources);
    return with_types_of(a_, shifts, [&]<class S, class T>(S, T) {
      const std::span<const T> values = list_of<T>(shifts);
      const DistributedView<const T> sources = view_of<const T>(b);
      const DistributedView<T> solutions = view_of<T>(x);
      return fields_of(call.run([&] {
        return problem<S>().solve_shifted(comm, adjoint ? Op::adjoint : Op::plain, values, sources,
                                          solutions, options);
      }));
    });
  }

  py::dict resolvent_norm(const Ranks& ranks, const py::array& points, const py::array& weights,
                          bool with_vectors, Resources resources) {
    const Communicator& comm = communicator_of(ranks);
    LongCall long_call;
    const EigOptions options{.solver = long_call.options(resources)};
    const std::span<const Complex> all_points = list_of<Complex>(points);
    const std::span<const double> all_weights = list_of<double>(weights);
    NormSolution solution = with_problem([&](auto& problem) {
      return long_call.run([&] {
        Call call(comm, options);
        return problem.resolvent_norm(call, all_points, all_weights, with_vectors);
      });
    });
    py::dict fields = fields_of(solution.points);
    if (with_vectors) {
      fields["forcing"] = Vectors{std::move(solution.forcing)};
      fields["response"] = Vectors{std::move(solution.response)};
    }
    return fields;
  }

  py::tuple frequency_response(const Ranks& ranks, const py::array& shifts, const py::array& b,
                               const py::array& c, Resources resources) {
    const Communicator& comm = communicator_of(ranks);
    LongCall call;
    const Options options = call.options(resources);
    const std::span<const Complex> values = list_of<Complex>(shifts);
    FrequencyResponse result = with_types_of(a_, b, [&]<class S, class T>(S, T) {
      const DistributedView<const T> inputs = as_replicated(matrix_of<const T>(b));
      const DistributedView<const T> outputs = as_replicated(matrix_of<const T>(c));
      return call.run(
          [&] { return problem<S>().frequency_response(comm, values, inputs, outputs, options); });
    });
    return py::make_tuple(array_owning(std::move(result.values)), fields_of(result.reports));
  }

  void save(const Ranks& ranks, const std::string& folder) {
    const Communicator& comm = communicator_of(ranks);
    with_problem([&](auto& problem) {
      LongCall().run([&] {
        io::ArrayFolder files(comm, folder);
        io::KeptFolder(comm, files, problem).save();
      });
    });
  }

 private:
  template <class S>
  using Held = std::optional<Eigenproblem<S>>;

  template <class S>
  Eigenproblem<S>& problem() {
    return std::get<Held<S>>(problems_).value();
  }
  template <class Body>
  std::invoke_result_t<Body, Eigenproblem<double>&> with_problem(Body body) {
    return with_type_of(a_, [&]<class S>(S) { return body(problem<S>()); });
  }

  py::array a_;  ///< This and the next keep the entries alive.
  py::object b_;
  std::tuple<Held<double>, Held<Complex>> problems_;
  std::string correction_;  ///< That of the folder.
};

}  // namespace

void add_eigenproblem(py::module_& module) {
  py::class_<Vectors>(module, "Vectors").def("deliver", &Vectors::deliver);
  py::class_<Question>(module, "Question")
      .def(py::init<const std::variant<std::string, std::vector<Index>>&, const std::string&, bool,
                    bool, bool>())
      .def("check", &Question::check);
  py::class_<Problem>(module, "Problem")
      .def(py::init<const Ranks&, const Part&, const std::optional<Part>&, bool, int,
                    const std::string&, bool, Resources>())
      .def("correction", &Problem::correction)
      .def("spectrum", &Problem::spectrum)
      .def("ask", &Problem::ask)
      .def("schur", &Problem::schur)
      .def("solve_shifted", &Problem::solve_shifted)
      .def("resolvent_norm", &Problem::resolvent_norm)
      .def("frequency_response", &Problem::frequency_response)
      .def("save", &Problem::save);
}

}  // namespace phsein::python
