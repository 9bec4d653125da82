// The colour cue's loops: bin a patch's pixels, and sum their votes inside each particle's box.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <tuple>

#include "arrays.h"

namespace {

constexpr int kBins = 12, kColours = kBins * kBins * kBins;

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
  static const auto chroma_bins = [](int gain) {
    std::array<uint8_t, 511> bins;  // By a channel's difference from the luma, plus 255.
    for (int n = 0; n < 511; ++n)
      bins[n] = std::clamp(((n - 255) * gain + (3 + 3 * kBins) * 256) / (6 * 256), 0, kBins - 1);
    return bins;
  };
  static const auto red_bins = chroma_bins(183), blue_bins = chroma_bins(144);
  Array<uint16_t> result({patch.shape(0), patch.shape(1)});
  const uint8_t* pixel = patch.data();
  for (uint16_t *out = result.mutable_data(), *end = out + result.size(); out != end;
       ++out, pixel += 3) {
    const int luma = (29 * pixel[0] + 150 * pixel[1] + 77 * pixel[2] + 128) >> 8;
    *out = (luma_bins[luma] * kBins + red_bins[255 + pixel[2] - luma]) * kBins +
           blue_bins[255 + pixel[0] - luma];
  }
  return result;
}

// `zones` is 1 on the head and 2 on its surroundings; `histograms` has a row for each, and moves
// towards what is seen. Returns each bin's probability of the head, and its mean in the two zones.
std::tuple<Array<float>, double, double> learn_colours(py::array_t<float> histograms,
                                                       Array<uint16_t> bins, Array<uint8_t> zones,
                                                       float rate) {
  auto rows = histograms.mutable_unchecked<2>();
  if (rows.shape(0) != 2 || rows.shape(1) != kColours || bins.size() != zones.size())
    throw std::invalid_argument("bad shapes");
  int counts[2][kColours] = {}, totals[2] = {};
  const uint16_t* bin = bins.data();
  for (const uint8_t *zone = zones.data(), *end = zone + zones.size(); zone != end; ++zone, ++bin)
    if ((*zone == 1 || *zone == 2) && *bin < kColours)
      ++counts[*zone - 1][*bin], ++totals[*zone - 1];
  for (int zone = 0; zone < 2; ++zone) {
    const float share = 1.0f / std::max(totals[zone], 1);
    for (int n = 0; n < kColours; ++n)
      rows(zone, n) += rate * (counts[zone][n] * share - rows(zone, n));
  }
  Array<float> probabilities(kColours);
  float* out = probabilities.mutable_data();
  double on_head = 0, off_head = 0;
  for (int n = 0; n < kColours; ++n) {
    out[n] = 0;
    if (rows(0, n) == 0) continue;  // As for most colours.
    out[n] = rows(0, n) / (rows(0, n) + rows(1, n) + 1e-3f);
    on_head += rows(0, n) * out[n], off_head += rows(1, n) * out[n];
  }
  return {probabilities, on_head, off_head};
}

// An integral image of table[bin] - neutral, with a row and a column to spare for interpolation.
Array<float> sum_votes(Array<uint16_t> bins, Array<float> table, float neutral) {
  if (bins.ndim() != 2 || bins.size() == 0) throw std::invalid_argument("bad shapes");
  const py::ssize_t rows = bins.shape(0), columns = bins.shape(1), stride = columns + 2;
  Array<float> result({rows + 2, stride});
  float* sums = result.mutable_data();
  std::fill_n(sums, result.size(), 0.0f);
  const uint16_t* bin = bins.data();
  const float* votes = table.data();
  const py::ssize_t known = table.size();
  for (py::ssize_t y = 1; y <= rows; ++y) {
    float row = 0;
    for (py::ssize_t x = 1; x <= columns; ++x, ++bin) {
      row += *bin < known ? votes[*bin] - neutral : 0;
      sums[y * stride + x] = sums[(y - 1) * stride + x] + row;
    }
  }
  return result;
}

// `boxes` are in the frame, of which `sums` covers `region`. Outside it, nothing votes.
Array<double> box_votes(Array<float> sums, std::array<double, 4> region, Array<double> boxes) {
  if (sums.ndim() != 2 || std::min(sums.shape(0), sums.shape(1)) < 2 || boxes.ndim() != 2 ||
      boxes.shape(1) != 4)
    throw std::invalid_argument("bad shapes");
  const py::ssize_t stride = sums.shape(1), counts[2] = {stride - 2, sums.shape(0) - 2};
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
  module.attr("COLOUR_BINS") = kColours;
  module.def("colour_bins", &colour_bins, "Each pixel's bin in luma and two chromas.");
  module.def("learn_colours", &learn_colours);
  module.def("sum_votes", &sum_votes);
  module.def("box_votes", &box_votes, "The sum of the votes in each (x, y, width, height) box.");
}
