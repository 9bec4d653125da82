"""The face mesh, and what it says of a head: its pose, its landmarks and its lips. No ids."""
