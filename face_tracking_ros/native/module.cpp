// The one extension module. Each kernel's file binds its own functions.

#include <pybind11/pybind11.h>

void bind_cascade(pybind11::module_& module);
void bind_changes(pybind11::module_& module);
void bind_engine(pybind11::module_& module);
void bind_filters(pybind11::module_& module);
void bind_histograms(pybind11::module_& module);
void bind_head_colours(pybind11::module_& module);
void bind_particles(pybind11::module_& module);
void bind_motion(pybind11::module_& module);
void bind_patches(pybind11::module_& module);
void bind_signatures(pybind11::module_& module);
void bind_templates(pybind11::module_& module);
void bind_yunet(pybind11::module_& module);

PYBIND11_MODULE(_kernels, module) {
  module.doc() = "Kernels for hot loops. Those that run for long release the GIL.";
  bind_cascade(module);
  bind_changes(module);
  bind_engine(module);
  bind_filters(module);
  bind_histograms(module);
  bind_head_colours(module);
  bind_particles(module);
  bind_motion(module);
  bind_patches(module);
  bind_signatures(module);
  bind_templates(module);
  bind_yunet(module);
}
