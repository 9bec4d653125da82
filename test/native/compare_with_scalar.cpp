// Runs networks of many odd shapes with each instruction set, and compares with the scalar twin.
// It needs no Python, so that it can be built for another CPU.

#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

#include "engine/network.h"

using engine::Kind;
using Values = std::vector<float>;

namespace {

std::mt19937 generator;

Values random_values(size_t count, float deviation) {
  Values values(count);
  for (float& each : values) each = std::normal_distribution<float>(0, deviation)(generator);
  return values;
}

// Each kind of layer, and each activation on each kind of convolution as `turn` goes round.
std::vector<engine::Layer> random_layers(engine::Size size, int channels, int turn) {
  std::vector<engine::Layer> layers;
  const auto add = [&](Kind kind, int source, int taps, int stride = 1, int addend = -1) {
    const int activation = (turn + static_cast<int>(layers.size())) % 3;
    const Values slopes =
        activation < 2 ? Values(channels, activation) : random_values(channels, 1);
    layers.emplace_back(kind, source, addend, stride, channels, taps,
                        random_values(channels * taps, 1 / std::sqrt(taps + 1.0f)).data(),
                        random_values(channels, 1).data(), slopes.data());
  };
  add(turn % 4 < 2 ? Kind::kStem : Kind::kCornerStem, -1, 27, 1 + turn % 2);
  add(Kind::kPointwise, 0, channels);
  add(Kind::kDepthwise, 1, 9);
  add(Kind::kDepthwise, 2, 9, 2);
  const int stride = 1 + turn % 2;
  const int height = (size.height - 1) / stride + 1, width = (size.width - 1) / stride + 1;
  add(Kind::kDense, 3, (height + 1) / 2 * ((width + 1) / 2) * channels);
  add(Kind::kPointwise, 2, channels - turn % 9, 1, 0);
  if (height > 1 && width > 1) add(Kind::kMaxPool, 2, 0), add(Kind::kDownsampling, 5, 4 * channels);
  if (height % 2 == 0 && width % 2 == 0) add(Kind::kAddUpsampled, 2, 0, 1, 3);
  return layers;
}

Values results(const std::vector<engine::Layer>& layers, const Values& image, engine::Size size,
               const engine::InstructionSet& instructions) {
  std::vector<engine::Output> outputs;
  for (int layer = 3; layer < static_cast<int>(layers.size()); ++layer)
    outputs.push_back({layer, 0, layers[layer].channels, false});
  const engine::Network network({3, 0.5f, -1}, layers, outputs, instructions);
  const std::vector<engine::Size> sizes = network.layer_sizes(size);
  std::vector<Values> parts;
  std::vector<float*> places;
  for (const auto& [layer, first, channels, sigmoid] : outputs)
    places.push_back(
        parts.emplace_back(sizes[layer].height * sizes[layer].width * channels).data());
  network.run(image.data(), size, places);
  Values all;
  for (const Values& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace

int main() {
  for (const engine::InstructionSet* instructions : engine::instruction_sets()) {
    if (instructions == &engine::kScalar) continue;
    int turn = 0, wrong = 0;
    for (const int width : {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 17, 24, 31, 52}) {
      for (const int height : {1, 2, 3, 7, 12}) {
        for (const int channels : {16, 32, 48, 16, 32, 48, 64}) {
          const engine::Size size{height, width};
          const auto layers = random_layers(size, channels, turn++);
          const Values image = random_values(3 * height * width, 2);
          const Values expected = results(layers, image, size, engine::kScalar);
          const Values found = results(layers, image, size, *instructions);
          for (size_t n = 0; n < expected.size(); ++n)
            wrong += !(std::abs(found[n] - expected[n]) < 1e-4f * (1 + std::abs(expected[n])));
        }
      }
    }
    std::printf("%s: %d networks, %d wrong values\n", instructions->name, turn, wrong);
  }
}
