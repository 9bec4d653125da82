// The inference engine's face to Python.

#include <pybind11/stl.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

#include "arrays.h"
#include "engine/network.h"

namespace {

using LayerFields =
    std::tuple<engine::Kind, int, int, int, Array<float>, Array<float>, Array<float>>;
using OutputFields = std::tuple<int, int, int, bool>;

std::vector<std::string> instruction_set_names() {
  std::vector<std::string> names;
  for (const auto* each : engine::instruction_sets()) names.emplace_back(each->name);
  return names;
}

const engine::InstructionSet& instruction_set(const std::string& name) {
  for (const auto* each : engine::instruction_sets())
    if (each->name == name) return *each;
  throw std::invalid_argument("this CPU has no " + name);
}

std::unique_ptr<engine::Network> create(std::tuple<int, float, float> input,
                                        const std::vector<LayerFields>& layer_fields,
                                        const std::vector<OutputFields>& output_fields,
                                        const std::string& instructions) {
  std::vector<engine::Layer> layers;
  for (const auto& [kind, source, addend, stride, weights, biases, slopes] : layer_fields) {
    if (weights.ndim() != 2 || weights.size() > INT32_MAX || biases.size() != weights.shape(0) ||
        slopes.size() != weights.shape(0))
      throw std::invalid_argument("need a row of weights, a bias and a slope for each channel");
    layers.emplace_back(kind, source, addend, stride, static_cast<int>(weights.shape(0)),
                        static_cast<int>(weights.shape(1)), weights.data(), biases.data(),
                        slopes.data());
  }
  std::vector<engine::Output> outputs;
  for (const auto& [layer, first_channel, channels, sigmoid] : output_fields)
    outputs.push_back({layer, first_channel, channels, sigmoid});
  const auto [planes, scale, shift] = input;
  return std::make_unique<engine::Network>(engine::Input{planes, scale, shift}, std::move(layers),
                                           std::move(outputs), instruction_set(instructions));
}

std::vector<Array<float>> run(const engine::Network& network, Array<float> image) {
  if (image.ndim() != 4 || image.shape(0) != 1 || image.shape(1) != network.input.planes ||
      image.size() > INT32_MAX)
    throw std::invalid_argument("need one image, as the planes that the network takes");
  const engine::Size size{static_cast<int>(image.shape(2)), static_cast<int>(image.shape(3))};
  const std::vector<engine::Size> sizes = network.layer_sizes(size);
  std::vector<Array<float>> arrays;
  std::vector<float*> results;
  for (const engine::Output& output : network.outputs) {
    std::vector<py::ssize_t> shape = {1, output.channels};
    if (network.layers[output.layer].kind != engine::Kind::kDense)
      shape.insert(shape.begin() + 1, sizes[output.layer].height * sizes[output.layer].width);
    results.push_back(arrays.emplace_back(shape).mutable_data());
  }
  {
    py::gil_scoped_release released;
    network.run(image.data(), size, results);
  }
  return arrays;
}

}  // namespace

void bind_engine(py::module_& module) {
  module.attr("CHANNEL_BLOCK") = engine::kBlock;
  py::enum_<engine::Kind>(module, "LayerKind")
      .value("STEM", engine::Kind::kStem)
      .value("CORNER_STEM", engine::Kind::kCornerStem)
      .value("DOWNSAMPLING", engine::Kind::kDownsampling)
      .value("POINTWISE", engine::Kind::kPointwise)
      .value("DEPTHWISE", engine::Kind::kDepthwise)
      .value("DENSE", engine::Kind::kDense)
      .value("MAX_POOL", engine::Kind::kMaxPool)
      .value("ADD_UPSAMPLED", engine::Kind::kAddUpsampled);
  py::class_<engine::Network>(module, "Network").def(py::init(&create)).def("__call__", &run);
  module.def("instruction_sets", &instruction_set_names, "Of this CPU, the fastest first.");
}
