// The one extension module. Each kernel's file binds its own functions.
// They are compiled as parts of this file: apart, pybind11 makes the build three times as long.

#include <pybind11/pybind11.h>

#include "boxes.cpp"
#include "cascade.cpp"
#include "changes.cpp"
#include "engine_binding.cpp"
#include "filters.cpp"
#include "head_colours.cpp"
#include "heap.cpp"
#include "histograms.cpp"
#include "motion.cpp"
#include "particles.cpp"
#include "patches.cpp"
#include "signatures.cpp"
#include "templates.cpp"
#include "yunet.cpp"

PYBIND11_MODULE(_kernels, module) {
  module.doc() = "Kernels for hot loops. Those that run for long release the GIL.";
  bind_boxes(module);
  bind_cascade(module);
  bind_changes(module);
  bind_engine(module);
  bind_filters(module);
  bind_heap(module);
  bind_histograms(module);
  bind_head_colours(module);
  bind_particles(module);
  bind_motion(module);
  bind_patches(module);
  bind_signatures(module);
  bind_templates(module);
  bind_yunet(module);
}
