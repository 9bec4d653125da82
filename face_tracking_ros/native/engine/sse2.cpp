// Any x86-64, for the Atoms and Celerons that have no AVX2.

#if defined(__x86_64__)

#include <emmintrin.h>

#include "convolutions.h"

namespace engine {
namespace {

using Vector = __m128;
constexpr int kLanes = 4, kTileSums = 2, kTileBlocks = 1;

inline Vector load(const float* from) { return _mm_loadu_ps(from); }
inline void store(float* to, Vector value) { _mm_storeu_ps(to, value); }
inline Vector splat(float value) { return _mm_set1_ps(value); }
inline Vector multiply_add(Vector a, Vector b, Vector sum) { return a * b + sum; }
inline Vector maximum(Vector a, Vector b) { return _mm_max_ps(a, b); }
inline Vector minimum(Vector a, Vector b) { return _mm_min_ps(a, b); }

#include "vector_convolutions.h"

}  // namespace

const InstructionSet kSse2 = {"SSE2", convolve, convolve_depthwise};

}  // namespace engine

#endif
