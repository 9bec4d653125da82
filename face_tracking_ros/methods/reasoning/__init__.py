"""Guha et al.: mean shift, rules on overlapping boxes, and clusters of normalised faces."""
