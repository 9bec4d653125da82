// How well the colour histograms of many boxes correlate with a model's.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <tuple>
#include <vector>

#include "arrays.h"

namespace {

// The pixel edge nearest to `place`, within 0..last. NaN gives 0.
py::ssize_t edge_at(double place, py::ssize_t last) {
  return static_cast<py::ssize_t>(
      std::fmin(std::fmax(place + 0.5, 0.0), static_cast<double>(last)));
}

struct Rectangle {
  py::ssize_t top = 0, left = 0, bottom = 0, right = 0;

  py::ssize_t area() const {
    return std::max<py::ssize_t>(bottom - top, 0) * std::max<py::ssize_t>(right - left, 0);
  }
};

// A histogram per channel of a rectangle that moves. Particles overlap, so that counting the
// pixels that come and go is far cheaper than counting all.
class SlidingHistogram {
 public:
  SlidingHistogram(const Array<uint8_t>& image, int bins)
      : pixels_(image.data()), width_(image.shape(1)), bins_(bins), counts_(3 * bins) {}

  const int32_t* of(const Rectangle& next) {
    const Rectangle shared{std::max(held_.top, next.top), std::max(held_.left, next.left),
                           std::min(held_.bottom, next.bottom), std::min(held_.right, next.right)};
    if (2 * shared.area() > held_.area()) {
      count_around(held_, shared, -1);
      count_around(next, shared, 1);
    } else {
      std::fill(counts_.begin(), counts_.end(), 0);
      count(next, 1);
    }
    held_ = next;
    return counts_.data();
  }

 private:
  void count_around(const Rectangle& outer, const Rectangle& inner, int32_t change) {
    count({outer.top, outer.left, inner.top, outer.right}, change);
    count({inner.bottom, outer.left, outer.bottom, outer.right}, change);
    count({inner.top, outer.left, inner.bottom, inner.left}, change);
    count({inner.top, inner.right, inner.bottom, outer.right}, change);
  }

  void count(const Rectangle& part, int32_t change) {
    if (!part.area()) return;
    int32_t* counts = counts_.data();
    const int bins = bins_;
    for (auto y = part.top; y < part.bottom; ++y)
      for (auto x = part.left; x < part.right; ++x)
        for (int channel = 0; channel < 3; ++channel)
          counts[channel * bins + (pixels_[(y * width_ + x) * 3 + channel] * bins >> 8)] += change;
  }

  const uint8_t* pixels_;
  py::ssize_t width_;
  int bins_;
  std::vector<int32_t> counts_;
  Rectangle held_;
};

std::vector<Rectangle> rectangles_in(const Array<uint8_t>& image, const Array<double>& boxes) {
  if (image.ndim() != 3 || image.shape(2) != 3)
    throw std::invalid_argument("the image must be BGR");
  if (boxes.ndim() != 2 || boxes.shape(1) != 4) throw std::invalid_argument("a box has 4 values");
  const py::ssize_t height = image.shape(0), width = image.shape(1);
  std::vector<Rectangle> rectangles;
  for (const double* box = boxes.data(); box < boxes.data() + boxes.size(); box += 4)
    rectangles.push_back(
        {edge_at(box[1] - box[3] / 2, height), edge_at(box[0] - box[2] / 2, width),
         edge_at(box[1] + box[3] / 2, height), edge_at(box[0] + box[2] / 2, width)});
  return rectangles;
}

void check_bins(py::ssize_t bins) {
  if (bins < 1 || bins > 256) throw std::invalid_argument("there must be 1 to 256 bins");
}

py::array_t<int32_t> channel_histograms(Array<uint8_t> image, Array<double> boxes, int bins) {
  const auto rectangles = rectangles_in(image, boxes);
  check_bins(bins);
  py::array_t<int32_t> result({boxes.shape(0), py::ssize_t{3}, py::ssize_t{bins}});
  int32_t* counts = result.mutable_data();
  SlidingHistogram histogram(image, bins);
  for (const auto& each : rectangles) counts = std::copy_n(histogram.of(each), 3 * bins, counts);
  return result;
}

// The product of `model` with the counts, once these have zero mean and unit length.
double standardised_product(const int32_t* counts, const double* model, int bins, double area) {
  const double mean = area / bins;
  constexpr int kLanes = 4;  // Separate sums, which the compiler may keep in one vector.
  double products[kLanes] = {}, squares[kLanes] = {};
  const auto add = [&](int bin, int lane) {
    const double centred = counts[bin] - mean;
    products[lane] += centred * model[bin];
    squares[lane] += centred * centred;
  };
  int bin = 0;
  for (; bin + kLanes <= bins; bin += kLanes)
    for (int lane = 0; lane < kLanes; ++lane) add(bin + lane, lane);
  for (; bin < bins; ++bin) add(bin, 0);
  return std::accumulate(products, products + kLanes, 0.0) /
         (std::sqrt(std::accumulate(squares, squares + kLanes, 0.0)) + 1e-9);
}

py::array_t<double> histogram_correlations(Array<uint8_t> image, Array<double> boxes,
                                           Array<double> model) {
  const auto rectangles = rectangles_in(image, boxes);
  if (model.ndim() != 2 || model.shape(0) != 3)
    throw std::invalid_argument("the model has a row for each of 3 channels");
  check_bins(model.shape(1));
  const int bins = static_cast<int>(model.shape(1));
  py::array_t<double> result(boxes.shape(0));
  double* sums = result.mutable_data();
  SlidingHistogram histogram(image, bins);
  const double* rows = model.data();
  {
    py::gil_scoped_release released;
    std::vector<size_t> order(rectangles.size());
    std::iota(order.begin(), order.end(), 0);
    // Row by row, there and back, so that each rectangle is next to the last.
    const auto place = [&](size_t index) {
      const Rectangle& each = rectangles[index];
      return std::make_tuple(each.top, each.top % 2 ? -each.left : each.left);
    };
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return place(a) < place(b); });
    for (const size_t index : order) {
      const int32_t* counts = histogram.of(rectangles[index]);
      const auto area = static_cast<double>(rectangles[index].area());
      sums[index] = 0;
      for (int first = 0; first < 3 * bins; first += bins)
        sums[index] += standardised_product(counts + first, rows + first, bins, area);
    }
  }
  return result;
}

}  // namespace

void bind_histograms(py::module_& module) {
  module.def("channel_histograms", &channel_histograms,
             "Pixel counts by (x, y, width, height) box, channel and bin.");
  module.def("histogram_correlations", &histogram_correlations,
             "Per box, the sum over the channels of the model times the standardised counts.");
}
