"""How particles move between frames."""
