// When glibc gives freed memory back to the system. With another C library these do nothing.

#include "arrays.h"

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace {

void trim_heap() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

// rclpy allocates each image anew, several times. In fresh pages that costs more than tracking it.
void keep_freed_memory(bool keep) {
#if defined(__GLIBC__)
  constexpr int kLargestBlock = 32 << 20;  // The most that glibc allows. It holds a 4K frame.
  mallopt(M_MMAP_THRESHOLD, kLargestBlock);
  mallopt(M_TRIM_THRESHOLD, keep ? 2 * kLargestBlock : 0);
#endif
}

}  // namespace

void bind_heap(py::module_& module) {
  module.def("trim_heap", &trim_heap, "Give freed memory back to the system.");
  module.def("keep_freed_memory", &keep_freed_memory, py::arg("keep") = true,
             "From now on, keep it for the next image, or give it back as it is freed.");
}
