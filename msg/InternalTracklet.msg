# Internal, and no public interface: it may change with any release.
# One filter's estimate on one frame.

uint64 number

# False while the filter lives on without seeing its face.
bool visible

# A detector confirmed the face on this frame.
bool detected

# Its detections have shown that it is a face.
bool confirmed

# Centre and size in pixels. No InternalBox: every nested message adds to the latency.
float64 x
float64 y
float64 width
float64 height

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

# For the numbers from x on, as in InternalBox.
string number_types

InternalArray[<=1] landmarks
InternalArray[<=1] descriptor
InternalArray[<=1] particles

# Now and then, for recognition: the aligned face, its quality from 0 to 1, and its pose.
InternalArray[<=1] view
float64 view_quality
uint8 view_pose
