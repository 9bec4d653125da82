"""Small descriptions of a face, by which the manager knows it again."""
