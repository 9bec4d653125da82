# One person's face. Lengths are pixels of the image that the array's header names.

string VISIBLE="visible"
string HIDDEN="hidden"

# The same id as in faces/tracks.
string id
string class_id

# VISIBLE, or HIDDEN while the track is remembered without its face in view.
string state

vision_msgs/BoundingBox2D bbox

# 0..1
float64 score

# Seconds since the track began.
float64 age

# Pixels a second.
float64 velocity_x
float64 velocity_y

# Standard deviations of the centre and the size.
float64 spread_x
float64 spread_y
float64 spread_size

# Radians: 0 looks at the camera, positive turns towards the image's right. NaN when unknown.
float64 yaw

# None, or five in the image's order: left eye, right eye, nose tip, left and right mouth corner.
vision_msgs/Point2D[] landmarks
