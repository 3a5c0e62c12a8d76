// Running a call of the library without the GIL, so that Ctrl-C can still end it.
#pragma once

#include <pybind11/pybind11.h>

#include "base/errors.hpp"
#include "base/stopwatch.hpp"

namespace phsein::python {

namespace py = pybind11;

/// Turns the library's errors into Python's.
inline void translate_errors(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    switch (error.kind()) {
      case ErrorKind::invalid_argument:
      case ErrorKind::non_finite_matrix:
        return PyErr_SetString(PyExc_ValueError, error.what());
      case ErrorKind::out_of_memory:
        return PyErr_SetString(PyExc_MemoryError, error.what());
      case ErrorKind::no_convergence:
      case ErrorKind::singular_pencil:
        return PyErr_SetString(py::module_::import("numpy.linalg").attr("LinAlgError").ptr(),
                               error.what());
      case ErrorKind::stopped:
        return PyErr_SetString(PyExc_KeyboardInterrupt, "another rank was interrupted");
      case ErrorKind::other:
        return PyErr_SetString(PyExc_RuntimeError, error.what());
    }
  }
}

class LongCall {
 public:
  /// Options whose should_stop runs Python's signal handlers. This object must outlive their use.
  Options options(std::pair<int, std::size_t> resources) {
    const auto [threads, workspace_limit] = resources;
    return {.threads = threads, .workspace_limit = workspace_limit, .should_stop = [this] {
              return has_signal();
            }};
  }

  /// Returns what the body does, which must not touch Python's objects. If a signal handler raises
  /// an exception meanwhile, the body stops and this raises it.
  template <class Body>
  auto run(Body body) {
    const py::module_ threading = py::module_::import("threading");
    gets_signals_ = threading.attr("current_thread")().is(threading.attr("main_thread")());
    next_look_ = detail::wall_seconds() + seconds_between_looks;
    try {
      const py::gil_scoped_release without_gil;
      return detail::with_public_errors(body);
    } catch (const Error&) {
      if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
      throw;
    }
  }

 private:
  /// Taking the GIL can mean waiting 5 ms for another thread.
  static constexpr double seconds_between_looks = 0.1;

  bool has_signal() {
    if (!gets_signals_ || detail::wall_seconds() < next_look_) return false;
    const py::gil_scoped_acquire with_gil;
    next_look_ = detail::wall_seconds() + seconds_between_looks;
    if (PyErr_CheckSignals() == 0) return false;
    raised_ = std::make_exception_ptr(py::error_already_set());
    return true;
  }

  bool gets_signals_ = false;
  double next_look_ = 0;
  std::exception_ptr raised_;
};

}  // namespace phsein::python
