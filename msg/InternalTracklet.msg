# Internal, and no public interface: it may change with any release.
# One filter's estimate on one frame.

uint64 number
InternalBox box

# False while the filter lives on without seeing its face.
bool visible

# A detector confirmed the face on this frame.
bool detected

float64 score

# Radians. NaN when unknown.
float64 yaw

# Pixels a second.
float64 velocity_x
float64 velocity_y

# Standard deviations of the centre and the size, in pixels.
float64 spread_x
float64 spread_y
float64 spread_size

# For the numbers from score on, as in InternalBox.
string number_types

InternalArray[<=1] landmarks
InternalArray[<=1] descriptor
InternalArray[<=1] particles
