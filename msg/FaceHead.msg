# One person's head: where it points, whether they attend, and where they are.

# The same id as in faces/tracks, and its name. A stranger's name is empty.
string id
string name

# Radians, from the line of sight to the camera. Positive: the nose to the image's right; the nose
# up; the head clockwise in the image. With x right, y down and z away, the rotation is
# Ry(-yaw) Rx(-pitch) Rz(roll). NaN when unknown, as when the head has turned away.
float64 yaw
float64 pitch
float64 roll

# None, or 70 in the image's pixels: the 68 of 300-W, then the person's right and left pupil.
vision_msgs/Point2D[] landmarks

# The head points at the camera. The eyes are not measured.
bool facing

# They have faced the camera for a while, are not just passing, and are near enough.
bool engaged

# 0..1, from the lips alone; over 0.5 means speaking. NaN when unknown.
float64 speaking

# The face is known to be on a poster or in a photo.
bool is_picture

# In the frame that the array's header names: x out of the face, y to the person's left, z up.
# covariance[0] is -1 when the position is unknown, and covariance[21] when the orientation is.
geometry_msgs/PoseWithCovariance pose

# Metres a second in that frame. NaN unless it is pose.frame.
geometry_msgs/Vector3 velocity
