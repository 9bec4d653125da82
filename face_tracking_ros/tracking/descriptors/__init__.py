"""Small descriptions of a face, by which the manager re-identifies it."""
