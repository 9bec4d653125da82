"""Tracks, markers and images going out. Humble checks field types: use built-in numbers."""
