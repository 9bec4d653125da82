// 64-bit ARM.

#if defined(__aarch64__)

#include <arm_neon.h>

#include "convolutions.h"

namespace engine {
namespace {

using Vector = float32x4_t;
constexpr int kLanes = 4, kTileSums = 5, kTileBlocks = 1;

inline Vector load(const float* from) { return vld1q_f32(from); }
inline void store(float* to, Vector value) { vst1q_f32(to, value); }
inline Vector splat(float value) { return vdupq_n_f32(value); }
inline Vector multiply_add(Vector a, Vector b, Vector sum) { return vfmaq_f32(sum, a, b); }
inline Vector maximum(Vector a, Vector b) { return vmaxq_f32(a, b); }
inline Vector minimum(Vector a, Vector b) { return vminq_f32(a, b); }

#include "vector_convolutions.h"

}  // namespace

const InstructionSet kNeon = {"NEON", convolve, convolve_depthwise};

}  // namespace engine

#endif
