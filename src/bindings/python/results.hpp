// Turning the results of the C++ calls into arrays. These functions need the GIL.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include "driver/names.hpp"
#include "iteration/sides.hpp"
#include "phsein/reduction.hpp"

namespace phsein::python {

namespace py = pybind11;

template <class T>
py::array array_of(const std::vector<T>& items) {
  py::array_t<T> array(std::ssize(items));
  std::copy(items.begin(), items.end(), array.mutable_data());
  return array;
}

/// The same without a copy.
template <class T>
py::array array_owning(std::vector<T> items) {
  auto owned = std::make_unique<std::vector<T>>(std::move(items));
  const py::capsule owner(owned.get(), [](void* all) { delete static_cast<std::vector<T>*>(all); });
  const std::vector<T>& all = *owned.release();
  return py::array_t<T>(std::ssize(all), all.data(), owner);
}

/// One member of each item, as an array.
template <class Item, class T>
py::array array_of(const std::vector<Item>& items, T Item::*member) {
  py::array_t<T> array(std::ssize(items));
  std::transform(items.begin(), items.end(), array.mutable_data(), std::mem_fn(member));
  return array;
}

inline py::dict fields_of(const EigResult& result) {
  py::dict fields;
  fields["values"] = array_of(result.values);
  fields["spectrum"] = array_of(result.spectrum);
  fields["condition_numbers"] = array_of(result.condition_numbers);
  fields["error_estimates"] = array_of(result.error_estimates);
  fields["ill_conditioned"] = array_of(result.ill_conditioned);
  fields["norm"] = result.norm;
  fields["norm_of_b"] = result.norm_of_b;
  fields["infinite"] = result.infinite;
  fields["dual"] = array_of(result.dual);
  for (const Side side : detail::each_of(Side::both)) {
    const std::string name = side == Side::right ? "right" : "left";
    const std::vector<VectorReport>& reports = detail::reports_of(result.report, side);
    fields[py::str(name + "_converged")] = array_of(reports, &VectorReport::converged);
    fields[py::str(name + "_residuals")] = array_of(reports, &VectorReport::residual);
    py::list routes;
    for (const VectorReport& report : reports) routes.append(detail::route_name(report.route));
    fields[py::str(name + "_routes")] = routes;
  }
  const std::vector<Cluster>& clusters = result.report.clusters;
  fields["clusters"] = array_of(clusters, &Cluster::first);
  fields["defective"] = array_of(clusters, &Cluster::defective);
  fields["close_neighbour"] = array_of(clusters, &Cluster::has_close_neighbour);
  fields["cut"] = array_of(clusters, &Cluster::is_cut);
  fields["method"] = detail::method_name(result.eigenvalue_method);
  fields["second_reduction"] = result.second_reduction;
  return fields;
}

inline py::dict fields_of(const SchurResult& result) {
  py::dict fields;
  fields["values"] = array_of(result.values);
  fields["spectrum"] = array_of(result.spectrum);
  fields["residuals"] = array_of(result.residuals);
  fields["cut"] = array_of(result.is_cut);
  fields["ill_conditioned"] = array_of(result.ill_conditioned);
  fields["route"] = detail::route_name(result.route);
  fields["second_reduction"] = result.second_reduction;
  return fields;
}

inline py::dict fields_of(const std::vector<ResolventNorm>& points) {
  py::dict fields;
  fields["norms"] = array_of(points, &ResolventNorm::norm);
  fields["singular"] = array_of(points, &ResolventNorm::singular);
  fields["inaccurate"] = array_of(points, &ResolventNorm::inaccurate);
  fields["refined"] = array_of(points, &ResolventNorm::refined);
  fields["solves"] = array_of(points, &ResolventNorm::solves);
  return fields;
}

inline py::tuple fields_of(const std::vector<ShiftReport>& reports) {
  return py::make_tuple(array_of(reports, &ShiftReport::exponent),
                        array_of(reports, &ShiftReport::singular),
                        array_of(reports, &ShiftReport::inaccurate));
}

}  // namespace phsein::python
