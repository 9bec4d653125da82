// Responses of Haar-like filters in windows of any place and size, from integral images.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

constexpr double kNoiseVariance = 16.0;  // Keeps a blank wall's noise from being scaled up.

// A line of the window's grid: the offset of the integral's line before it, and how far it is on.
struct Line {
  py::ssize_t offset;
  double fraction;
};

void place_lines(std::vector<Line>& lines, double centre, double length, py::ssize_t last,
                 py::ssize_t stride) {
  const double first = centre - length / 2, step = length / static_cast<double>(lines.size() - 1);
  for (size_t n = 0; n < lines.size(); ++n) {
    double place = first + static_cast<double>(n) * step;
    place = place > 0 ? std::min(place, static_cast<double>(last)) : 0.0;  // NaN too.
    const auto before = std::min(static_cast<py::ssize_t>(place), last - 1);
    lines[n] = {before * stride, place - static_cast<double>(before)};
  }
}

inline double interpolate(const double* integral, py::ssize_t stride, const Line& x,
                          const Line& y) {
  const double* at = integral + y.offset + x.offset;
  const double upper = at[0] + x.fraction * (at[1] - at[0]);
  const double lower = at[stride] + x.fraction * (at[stride + 1] - at[stride]);
  return upper + y.fraction * (lower - upper);
}

// Each filter is a weighted sum of the integral image at corners of a grid over the window.
class FilterBank {
 public:
  FilterBank(int columns, int rows, Array<int32_t> corners, Array<double> weights,
             Array<int32_t> ends)
      : columns_(columns), rows_(rows), ends_(ends.data(), ends.data() + ends.size()) {
    if (columns < 1 || rows < 1 || corners.size() != 2 * weights.size())
      throw std::invalid_argument("each weight needs a corner on a grid");
    for (py::ssize_t n = 0; n < weights.size(); ++n) {
      const Tap tap{corners.data()[2 * n], corners.data()[2 * n + 1], weights.data()[n]};
      if (tap.x < 0 || tap.x > columns || tap.y < 0 || tap.y > rows)
        throw std::invalid_argument("a filter sticks out of the window");
      taps_.push_back(tap);
    }
    for (const int32_t end : ends_)
      if (end < 0 || end > weights.size()) throw std::invalid_argument("a filter has no weights");
  }

  py::array_t<float> responses(Array<double> sums, Array<double> squares,
                               Array<double> windows) const {
    if (sums.ndim() != 2 || sums.shape(0) < 2 || sums.shape(1) < 2 || squares.size() != sums.size())
      throw std::invalid_argument("two integral images of one size are needed");
    if (windows.ndim() != 2 || windows.shape(1) != 4)
      throw std::invalid_argument("a window has 4 values");
    const py::ssize_t count = windows.shape(0), stride = sums.shape(1), height = sums.shape(0) - 1;
    py::array_t<float> result({count, static_cast<py::ssize_t>(ends_.size())});
    float* response = result.mutable_data();
    const double *window = windows.data(), *sum = sums.data(), *square = squares.data();
    {
      py::gil_scoped_release released;
      std::vector<Line> xs(columns_ + 1), ys(rows_ + 1);
      for (py::ssize_t n = 0; n < count; ++n, window += 4) {
        place_lines(xs, window[0], window[2], stride - 1, 1);
        place_lines(ys, window[1], window[3], height, stride);
        const double area = window[2] * window[3];
        const auto mean_of = [&](const double* integral) {
          return (interpolate(integral, stride, xs.back(), ys.back()) -
                  interpolate(integral, stride, xs.front(), ys.back()) -
                  interpolate(integral, stride, xs.back(), ys.front()) +
                  interpolate(integral, stride, xs.front(), ys.front())) /
                 area;
        };
        const double mean = mean_of(sum), variance = std::max(mean_of(square) - mean * mean, 0.0);
        const double gain = columns_ * rows_ / area / std::sqrt(variance + kNoiseVariance);
        int32_t tap = 0;
        for (const int32_t end : ends_) {
          double total = 0;
          for (; tap < end; ++tap)
            total +=
                taps_[tap].weight * interpolate(sum, stride, xs[taps_[tap].x], ys[taps_[tap].y]);
          *response++ = static_cast<float>(total * gain);
        }
      }
    }
    return result;
  }

 private:
  struct Tap {
    int32_t x, y;
    double weight;
  };

  int columns_, rows_;
  std::vector<int32_t> ends_;
  std::vector<Tap> taps_;
};

}  // namespace

void bind_filters(py::module_& module) {
  py::class_<FilterBank>(module, "FilterBank")
      .def(py::init<int, int, Array<int32_t>, Array<double>, Array<int32_t>>())
      .def("responses", &FilterBank::responses,
           "A row per (x, y, width, height) window, in units of the window's own contrast.");
}
