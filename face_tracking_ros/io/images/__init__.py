"""Pixels: decoding them, drawing on them, and the files that hold them."""
