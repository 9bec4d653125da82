// The one extension module. Each kernel's file binds its own functions.

#include <pybind11/pybind11.h>

void bind_cascade(pybind11::module_& module);
void bind_filters(pybind11::module_& module);
void bind_histograms(pybind11::module_& module);

PYBIND11_MODULE(_kernels, module) {
  module.doc() = "Per-window kernels. They release the GIL while they run.";
  bind_cascade(module);
  bind_filters(module);
  bind_histograms(module);
}
