"""Ways to follow one face from frame to frame."""
