"""Tells faces apart: aligned views, their embeddings, and a gallery. It knows no tracks."""
