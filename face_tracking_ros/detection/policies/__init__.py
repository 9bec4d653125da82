"""Where and when a scan is worth its cost."""
