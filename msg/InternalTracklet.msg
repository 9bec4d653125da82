# Internal, and no public interface: it may change with any release.
# One filter's estimate on one frame.

uint64 number

# False while the filter lives on without seeing its face.
bool visible

# A detector confirmed the face on this frame.
bool detected

# Its detections have shown that it is a face.
bool confirmed

# Centre x, centre y, width and height, in pixels.
float64[4] box

float64 score

# Radians. NaN when unknown.
float64 yaw

# Pixels a second along x and y.
float64[2] velocity

# Standard deviations of x, y and the size, in pixels.
float64[3] spread

# Each may be empty. Points are pairs of x and y.
float64[] landmarks
float64[] particles
float32[] descriptor

# Now and then, for recognition: the aligned face with or without a margin, its quality from 0 to 1, and its pose.
uint8[] view
float64 view_quality
uint8 view_pose

# Nothing while no face is seen. Otherwise its yaw, pitch, roll, speaking, spread and scale.
float64[] head
float64[] head_landmarks

# What its own motion has shown: unknown, still, alive or a picture.
uint8 life
