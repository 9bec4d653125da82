"""What is remembered of a track, and how well a new tracklet fits it."""
