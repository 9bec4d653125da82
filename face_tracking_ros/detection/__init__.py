"""Find faces that nobody follows yet, and decide where and when a scan is worth its cost."""
