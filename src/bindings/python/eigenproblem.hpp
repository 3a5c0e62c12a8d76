// The classes of phsein._native that stand behind `Reduction` and `eig`.
#pragma once

#include <pybind11/pybind11.h>

namespace phsein::python {

void add_eigenproblem(pybind11::module_& module);

}  // namespace phsein::python
