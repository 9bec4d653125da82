// Plain loops, compiled once for any x86-64 and once for AVX2. Both give the same bits.

#pragma once

#if defined(__x86_64__)

template <typename Loops>
[[gnu::target("avx2"), gnu::flatten]] auto with_avx2(Loops& loops) {
  return loops();
}

template <typename Loops>
auto with_wide_vectors(Loops loops) {
  return __builtin_cpu_supports("avx2") ? with_avx2(loops) : loops();
}

#else

template <typename Loops>
auto with_wide_vectors(Loops loops) {
  return loops();
}

#endif
