"""Per-window kernels in C++."""
