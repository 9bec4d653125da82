// The colour cue's loops: bin a patch's pixels, and sum their votes inside each particle's box.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

constexpr int kBins = 12;

Array<uint16_t> colour_bins(Array<uint8_t> patch) {
  if (patch.ndim() != 3 || patch.shape(2) != 3)
    throw std::invalid_argument("the patch must be BGR");
  // Finer in the dark, and in steps of 6 around grey: scenes use little of the chroma range.
  static const auto luma_bins = [] {
    std::array<uint8_t, 256> bins;
    for (int luma = 0; luma < 256; ++luma)
      bins[luma] = static_cast<uint8_t>(std::sqrt(luma / 256.0) * kBins);
    return bins;
  }();
  const auto chroma_bin = [](int in_256ths) {
    return std::clamp((in_256ths + (3 + 3 * kBins) * 256) / (6 * 256), 0, kBins - 1);
  };
  Array<uint16_t> result({patch.shape(0), patch.shape(1)});
  const uint8_t* pixel = patch.data();
  for (uint16_t *out = result.mutable_data(), *end = out + result.size(); out != end;
       ++out, pixel += 3) {
    const int luma = (29 * pixel[0] + 150 * pixel[1] + 77 * pixel[2] + 128) >> 8;
    *out = (luma_bins[luma] * kBins + chroma_bin((pixel[2] - luma) * 183)) * kBins +
           chroma_bin((pixel[0] - luma) * 144);
  }
  return result;
}

// `boxes` are in the frame, of which `bins` shows `region`. Outside it, nothing votes.
Array<double> box_votes(Array<uint16_t> bins, Array<float> votes, std::array<double, 4> region,
                        Array<double> boxes) {
  if (bins.ndim() != 2 || bins.size() == 0 || boxes.ndim() != 2 || boxes.shape(1) != 4)
    throw std::invalid_argument("bad shapes");
  const int counts[2] = {static_cast<int>(bins.shape(1)), static_cast<int>(bins.shape(0))},
            stride = counts[0] + 2;
  std::vector<float> sums(stride * (counts[1] + 2));
  const uint16_t* bin = bins.data();
  const float* table = votes.data();
  const py::ssize_t known = votes.size();
  for (int y = 1; y <= counts[1]; ++y) {
    float row = 0;
    for (int x = 1; x <= counts[0]; ++x, ++bin)
      sums[y * stride + x] = sums[(y - 1) * stride + x] + (row += *bin < known ? table[*bin] : 0);
  }
  const auto sum_to = [&](double x, double y) {
    const int column = static_cast<int>(x), row = static_cast<int>(y);
    const float* at = sums.data() + row * stride + column;
    const double upper = at[0] + (x - column) * (at[1] - at[0]);
    return upper + (y - row) * (at[stride] + (x - column) * (at[stride + 1] - at[stride]) - upper);
  };
  Array<double> result(boxes.shape(0));
  const double* box = boxes.data();
  for (double *out = result.mutable_data(), *end = out + result.size(); out != end;
       ++out, box += 4) {
    const auto edge = [&](int axis, double side) {
      const double share =
          (box[axis] + side * box[axis + 2] - region[axis]) / region[axis + 2] + 0.5;
      return share > 0 ? std::min(share, 1.0) * counts[axis] : 0.0;
    };
    const double left = edge(0, -0.5), right = edge(0, 0.5), top = edge(1, -0.5),
                 bottom = edge(1, 0.5);
    *out = sum_to(right, bottom) - sum_to(left, bottom) - sum_to(right, top) + sum_to(left, top);
  }
  return result;
}

}  // namespace

void bind_head_colours(py::module_& module) {
  module.attr("COLOUR_BINS") = kBins * kBins * kBins;
  module.def("colour_bins", &colour_bins, "Each pixel's bin in luma and two chromas.");
  module.def("box_votes", &box_votes, "The sum of votes[bin] over each (x, y, width, height) box.");
}
