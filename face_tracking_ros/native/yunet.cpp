// Turn YuNet's grids of responses into one face per cluster of cells, in the frame's pixels.

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <stdexcept>
#include <tuple>
#include <vector>

#include "arrays.h"

namespace {

using Face = std::array<double, 15>;  // Score; centre x, y, width, height; five (x, y) landmarks.

using Place = std::complex<double>;   // It turns by multiplying.

constexpr double kSameFace = 0.45;
constexpr double kNoseDepth = 0.5;   // How far its tip stands before the eyes, in eye distances.
constexpr double kCertainYaw = 0.5;  // Radians from which the side of a turn is certain.

Box box_of(const Face& face) { return {face[1], face[2], face[3], face[4]}; }

// `outputs` are class, objectness, box and landmarks, each at strides 8, 16 and 32.
std::vector<Face> responding_cells(const std::vector<Array<float>>& outputs, int width, int height,
                                   double min_score) {
  if (outputs.size() != 12) throw std::invalid_argument("it has not 12 outputs");
  std::vector<Face> cells;
  for (int level = 0; level < 3; ++level) {
    const int stride = 8 << level, columns = width / stride, count = columns * (height / stride);
    const auto values = [&](int kind, int per_cell) {
      const Array<float>& output = outputs[3 * kind + level];
      if (output.size() != count * per_cell)
        throw std::invalid_argument("its outputs have other shapes");
      return output.data();
    };
    const float *classes = values(0, 1), *objects = values(1, 1), *boxes = values(2, 4),
                *points = values(3, 10);
    for (int index = 0; index < count; ++index) {
      const double product = classes[index] * objects[index];
      if (!(product >= min_score * min_score)) continue;
      const int corner[2] = {index % columns, index / columns};
      Face& cell = cells.emplace_back();
      cell[0] = std::sqrt(std::min(product, 1.0));
      for (int axis = 0; axis < 2; ++axis) {
        cell[1 + axis] = (corner[axis] + boxes[4 * index + axis]) * stride;
        cell[3 + axis] = std::exp(std::clamp(boxes[4 * index + 2 + axis], -5.0f, 5.0f)) * stride;
      }
      for (int n = 0; n < 10; ++n) cell[5 + n] = (corner[n % 2] + points[10 * index + n]) * stride;
    }
  }
  return cells;
}

std::vector<Face> clustered(std::vector<Face> cells) {
  std::vector<Face> faces;
  std::stable_sort(cells.begin(), cells.end(),
                   [](const Face& a, const Face& b) { return a[0] > b[0]; });
  while (!cells.empty()) {
    const Face best = cells.front();
    const auto others = std::stable_partition(cells.begin() + 1, cells.end(), [&](const Face& cell) {
      return iou(box_of(best), box_of(cell)) > kSameFace;
    });
    // Neighbouring cells err independently; their mean is steadier than the best alone.
    Face& face = faces.emplace_back(best);
    double total = 0;
    for (auto cell = cells.begin(); cell != others; ++cell) {
      const double weight = std::pow((*cell)[0], 4);
      total += weight;
      for (int n = 1; n <= 4; ++n) face[n] += weight / total * ((*cell)[n] - face[n]);
    }
    cells.erase(cells.begin(), others);
  }
  return faces;
}

// Yaw from how far the nose tip has left the face's midline, and that line's roll.
std::pair<double, double> head_angles(const std::array<Place, 5>& points) {
  const auto [left_eye, right_eye, nose, left_mouth, right_mouth] = points;
  const Place eyes = (left_eye + right_eye) / 2.0, mouth = (left_mouth + right_mouth) / 2.0;
  const double roll = std::arg((mouth - eyes) * Place(0, -1));
  const Place upright = std::polar(1.0, -roll);
  const double eye_distance = std::abs(((right_eye - left_eye) * upright).real());
  return {std::atan2(((nose - eyes) * upright).real(), kNoseDepth * eye_distance), roll};
}

using Found = std::tuple<Box, double, double, Array<double>, double>;  // As a `Detection`.

// The input's middle lies at `centre` in the frame, and a step along its rows is `turn` there.
std::vector<Found> decode_yunet(const std::vector<Array<float>>& outputs, int width, int height,
                                double min_score, Place centre, Place turn, double min_aspect) {
  const auto placed = [&](double x, double y) {
    return centre + Place(x - width / 2.0, y - height / 2.0) * turn;
  };
  std::vector<Found> found;
  for (const Face& face : clustered(responding_cells(outputs, width, height, min_score))) {
    std::array<Place, 5> points;
    for (int n = 0; n < 5; ++n) points[n] = placed(face[5 + 2 * n], face[6 + 2 * n]);
    const auto [yaw, roll] = head_angles(points);
    // The network's box narrows as a head turns; the head does not. Widen it away from the nose.
    const double wide = std::max(face[3], min_aspect * face[4]), step = std::abs(turn);
    const double away = (wide - face[3]) / 2 * std::clamp(yaw / kCertainYaw, -1.0, 1.0);
    const Place middle = placed(face[1] - away, face[2]);
    const Box box = {middle.real(), middle.imag(), wide * step, face[4] * step};
    if (!std::isfinite(box[0] + box[1] + box[2] + box[3]) || !(box[3] > 0)) continue;
    const Array<double> landmarks({5, 2}, reinterpret_cast<const double*>(points.data()));
    found.emplace_back(box, face[0], yaw, landmarks, roll);
  }
  return found;
}

}  // namespace

void bind_yunet(py::module_& module) {
  module.def("decode_yunet", &decode_yunet, "Faces, the best first.");
  module.def("head_angles", &head_angles, "Yaw and roll from five landmarks.");
}
