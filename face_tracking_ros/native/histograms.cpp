// A histogram per colour channel for each of many boxes.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>

#include "arrays.h"

namespace {

// The pixel edge nearest to `place`, within 0..last. NaN gives 0.
py::ssize_t edge_at(double place, py::ssize_t last) {
  return static_cast<py::ssize_t>(
      std::fmin(std::fmax(place + 0.5, 0.0), static_cast<double>(last)));
}

py::array_t<int32_t> channel_histograms(Array<uint8_t> image, Array<double> boxes, int bins) {
  if (image.ndim() != 3 || image.shape(2) != 3)
    throw std::invalid_argument("the image must be BGR");
  if (boxes.ndim() != 2 || boxes.shape(1) != 4) throw std::invalid_argument("a box has 4 values");
  if (bins < 1 || bins > 256) throw std::invalid_argument("there must be 1 to 256 bins");
  const py::ssize_t count = boxes.shape(0), height = image.shape(0), width = image.shape(1);
  py::array_t<int32_t> result({count, py::ssize_t{3}, py::ssize_t{bins}});
  int32_t* counts = result.mutable_data();
  const uint8_t* pixels = image.data();
  const double* box = boxes.data();
  {
    py::gil_scoped_release released;
    std::fill_n(counts, count * 3 * bins, 0);
    for (py::ssize_t n = 0; n < count; ++n, box += 4, counts += 3 * bins) {
      const auto left = edge_at(box[0] - box[2] / 2, width);
      const auto right = edge_at(box[0] + box[2] / 2, width);
      const auto bottom = edge_at(box[1] + box[3] / 2, height);
      for (auto y = edge_at(box[1] - box[3] / 2, height); y < bottom; ++y)
        for (auto x = left; x < right; ++x)
          for (int channel = 0; channel < 3; ++channel)
            ++counts[channel * bins + (pixels[(y * width + x) * 3 + channel] * bins >> 8)];
    }
  }
  return result;
}

}  // namespace

void bind_histograms(py::module_& module) {
  module.def("channel_histograms", &channel_histograms,
             "Pixel counts by (x, y, width, height) box, channel and bin.");
}
