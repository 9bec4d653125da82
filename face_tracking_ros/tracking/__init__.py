"""Follow each face with a filter of its own, from a detection until it is lost."""
