# Internal, and no public interface: it may change with any release.
# A face that a scan found.

# Centre x, centre y, width and height, in pixels.
float64[4] box

float64 score

# Radians. Yaw is NaN when unknown.
float64 yaw
float64 roll

# Pairs of x and y, or nothing.
float64[] landmarks
