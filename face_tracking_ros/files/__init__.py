"""Paths, and the reading of text, YAML and XML within limits."""
