// The module phsein._native. It does not link to MPI: the module _mpi hands it a Communicator.
#include "bindings/python/arguments.hpp"
#include "bindings/python/eigenproblem.hpp"
#include "bindings/python/long_call.hpp"
#include "bindings/python/results.hpp"
#include "distributed/solvers.hpp"
#include "driver/results.hpp"
#include "matrix/redistribute.hpp"

namespace phsein::python {
namespace {

using namespace detail;

Side side_of(const std::optional<Part>& right, const std::optional<Part>& left) {
  return !left ? Side::right : right ? Side::both : Side::left;
}

template <class S>
BySide<DistributedView<S>> views_of(const std::optional<Part>& right,
                                    const std::optional<Part>& left) {
  return {right ? view_of<S>(*right) : DistributedView<S>(),
          left ? view_of<S>(*left) : DistributedView<S>()};
}

py::dict hessenberg_eig(const Ranks& ranks, const Part& h, const py::array& values,
                        const std::vector<Index>& positions, const std::optional<Part>& right,
                        const std::optional<Part>& left, bool eigenspaces, bool second_solve,
                        Resources resources) {
  LongCall call;
  const EigenvectorOptions options{.solver = call.options(resources),
                                   .positions = positions,
                                   .eigenspaces = eigenspaces,
                                   .second_solve = second_solve};
  return with_type_of(std::get<0>(h), [&]<class S>(S) {
    const Communicator& comm = communicator_of(ranks);
    const DistributedView<const S> matrix = view_of<const S>(h);
    const std::span<const Complex> selected = list_of<Complex>(values);
    const BySide<DistributedView<S>> vectors = views_of<S>(right, left);
    return fields_of(call.run([&] {
      EigResult result;
      EigenvectorExtras extras;
      result.report = eigenvectors_across_ranks<S>(comm, side_of(right, left), matrix, selected,
                                                   vectors, options, &extras);
      result.condition_numbers = std::move(extras.condition_numbers);
      result.norm = extras.norm;
      comm.agree([&] {
        result.values.assign(selected.begin(), selected.end());
        complete_pairs<S>(result);
      });
      return result;
    }));
  });
}

py::tuple solve(const Ranks& ranks, const Part& h, const py::array& shifts, const Part& b,
                const Part& x, bool adjoint, Resources resources) {
  LongCall call;
  const Options options = call.options(resources);
  return with_types_of(std::get<0>(h), shifts, [&]<class S, class T>(S, T) {
    const Communicator& comm = communicator_of(ranks);
    const DistributedView<const S> matrix = view_of<const S>(h);
    const std::span<const T> values = list_of<T>(shifts);
    const DistributedView<const T> sources = view_of<const T>(b);
    const DistributedView<T> solutions = view_of<T>(x);
    return fields_of(call.run([&] {
      return solve_across_ranks<S, T>(comm, adjoint ? Op::adjoint : Op::plain, matrix, values,
                                      sources, solutions, options);
    }));
  });
}

void copy_to_layout(const Ranks& ranks, const Part& source, const Part& target) {
  with_type_of(std::get<0>(source), [&]<class S>(S) {
    const Communicator& comm = communicator_of(ranks);
    const DistributedView<const S> from = view_of<const S>(source);
    const DistributedView<S> to = view_of<S>(target);
    LongCall().run([&] {
      const DistributedMatrix<const S> resolved = resolve(comm, from, "the vectors");
      redistribute(comm, resolved, resolve(comm, to, "the vectors"));
    });
  });
}

/// The package makes sure that only one thread uses it at a time.
class Factorization {
 public:
  Factorization(py::array h, const py::array& shifts, bool adjoint, Resources resources)
      : h_(std::move(h)) {
    with_types_of(h_, shifts, [&]<class S, class T>(S, T) {
      const MatrixView<const S> matrix = matrix_of<const S>(h_);
      const std::span<const T> values = list_of<T>(shifts);
      const Options options = call_.options(resources);
      call_.run([&] {
        std::get<Factors<T>>(factors_).emplace(adjoint ? Op::adjoint : Op::plain, matrix, values,
                                               options);
      });
    });
  }

  py::tuple solve(const py::array& b, const py::array& x) {
    return with_type_of(x, [&]<class T>(T) {
      const MatrixView<const T> sources = matrix_of<const T>(b);
      const MatrixView<T> solutions = matrix_of<T>(x);
      ShiftedFactorization<T>& factors = std::get<Factors<T>>(factors_).value();
      return fields_of(call_.run([&] { return factors.solve(sources, solutions); }));
    });
  }

 private:
  template <class T>
  using Factors = std::optional<ShiftedFactorization<T>>;

  py::array h_;
  LongCall call_;
  std::tuple<Factors<double>, Factors<Complex>> factors_;
};

}  // namespace

PYBIND11_MODULE(_native, module) {
#if PYBIND11_VERSION_MAJOR == 2 && PYBIND11_VERSION_MINOR < 12
  if (!py::module_::import("numpy").attr("__version__").cast<std::string>().starts_with("1.")) {
    throw py::import_error(
        "this phsein was built with a pybind11 before 2.12, which cannot work with NumPy 2: "
        "install it again without --no-build-isolation");
  }
#endif
  py::register_local_exception_translator(translate_errors);
  module.attr("version") = PHSEIN_VERSION;
  module.def("take_thread_note", [] { return take_thread_shortage().note(); });
  add_eigenproblem(module);
  module.def("eigenvectors", hessenberg_eig);
  module.def("solve_shifted", solve);
  module.def("redistribute", copy_to_layout);
  py::class_<Factorization>(module, "Factorization")
      .def(py::init<py::array, const py::array&, bool, Resources>())
      .def("solve", &Factorization::solve);
}

}  // namespace phsein::python
