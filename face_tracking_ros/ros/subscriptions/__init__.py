"""Images, calibration and depth coming in."""
