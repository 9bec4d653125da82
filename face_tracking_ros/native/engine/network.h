// Runs layers on the calling thread. It knows neither Python nor ONNX.

#pragma once

#include <mutex>
#include <vector>

#include "layer.h"

namespace engine {

struct Size {
  int height, width;
};

// One image as planes. The first layer reads each value times `scale`, plus `shift`.
struct Input {
  int planes;
  float scale, shift;
};

// Some channels of one layer, pixel by pixel.
struct Output {
  int layer, first_channel, channels;
  bool sigmoid;
};

// Memory that a run leaves to the next, the most recently used last.
using Buffers = std::vector<Floats>;

class Network {
 public:
  // These two throw std::invalid_argument where something does not fit.
  Network(Input input, std::vector<Layer> layers, std::vector<Output> outputs,
          const InstructionSet& instructions);
  std::vector<Size> layer_sizes(Size image) const;

  // Fills one array for each output. Several threads may call it at once.
  void run(const float* image, Size size, const std::vector<float*>& results) const;

  const Input input;
  const std::vector<Layer> layers;
  const std::vector<Output> outputs;

 private:
  class Pass;

  const InstructionSet& instructions_;
  std::vector<int> readers_;   // For each layer: the layers and outputs that read it.
  std::vector<int> in_order_;  // 0, 1, 2 and so on: the taps of a pixel's channels.
  mutable std::mutex mutex_;
  mutable std::vector<Buffers> idle_;
};

}  // namespace engine
