"""From the photos of `recognition.people` to a roster of names, and from a track to photos."""
