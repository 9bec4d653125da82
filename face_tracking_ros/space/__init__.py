"""The camera's model and calibration, and where a face is in space."""
