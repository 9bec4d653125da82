"""Stamped frames from a video, images, a sequence, a bag, a camera or a stream."""
