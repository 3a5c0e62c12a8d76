// Turning what the Python package passes into the arguments of the C++ calls.
//
// The package has already made every array two-dimensional, column-major and of type float64 or
// complex128. These functions need the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "matrix/communicator.hpp"
#include "phsein/layout.hpp"

namespace phsein::python {

namespace py = pybind11;

/// A block size, the ranks along the axis, this rank's place on it, and the first block's.
using AxisFields = std::tuple<Index, int, int, int>;
/// Nothing for a replicated matrix, this rank's number of rows, or the two axes of a grid.
using LayoutFields = std::variant<std::monostate, Index, std::pair<AxisFields, AxisFields>>;
/// This rank's array, the rows and columns of the whole matrix, and its layout.
using Part = std::tuple<py::array, Index, Index, LayoutFields>;

/// A capsule from the module _mpi, or nothing for this process alone.
using Ranks = std::optional<py::capsule>;
/// The threads and the workspace limit.
using Resources = std::pair<int, std::size_t>;

inline Layout layout_of(const LayoutFields& fields) {
  if (std::holds_alternative<std::monostate>(fields)) return Replicated{};
  if (const auto* rows = std::get_if<Index>(&fields)) return BlockRows{*rows};
  const auto axis = [](const AxisFields& of) {
    const auto [block, processes, coordinate, first_owner] = of;
    return CyclicAxis{block, processes, coordinate, first_owner};
  };
  return BlockCyclic{axis(std::get<2>(fields).first), axis(std::get<2>(fields).second)};
}

inline bool holds_complex(const py::array& array) { return array.dtype().kind() == 'c'; }

template <class T>
T* entries_of(const py::array& array) {
  if (array.itemsize() != sizeof(T)) throw py::type_error("an array has the wrong type");
  return static_cast<T*>(const_cast<void*>(array.data()));
}

template <class T>
MatrixView<T> matrix_of(const py::array& array) {
  // NumPy may give any stride to an axis of length 1.
  const Index rows = array.shape(0);
  const Index ld = array.shape(1) > 1 ? array.strides(1) / array.itemsize() : 0;
  return {entries_of<T>(array), rows, array.shape(1), std::max({ld, rows, Index{1}})};
}

template <class T>
DistributedView<T> view_of(const Part& part) {
  const auto& [array, rows, cols, fields] = part;
  const MatrixView<T> local = matrix_of<T>(array);
  return {local.data, rows, cols, local.ld, layout_of(fields)};
}

/// The array must be contiguous.
template <class T>
std::span<const T> list_of(const py::array& array) {
  return {entries_of<const T>(array), static_cast<std::size_t>(array.size())};
}

inline const detail::Communicator& communicator_of(const Ranks& ranks) {
  static const detail::Communicator alone;
  return ranks ? *ranks->get_pointer<detail::Communicator>() : alone;
}

/// Calls body(S{}) with the type of the array's entries.
template <class Body>
auto with_type_of(const py::array& array, Body body) {
  return holds_complex(array) ? body(Complex{}) : body(double{});
}

/// Calls body(S{}, T{}) with the types of H's entries and of the shifts.
template <class Body>
auto with_types_of(const py::array& h, const py::array& shifts, Body body) {
  if (holds_complex(h)) return body(Complex{}, Complex{});
  return holds_complex(shifts) ? body(double{}, Complex{}) : body(double{}, double{});
}

}  // namespace phsein::python
