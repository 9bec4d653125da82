# Every track after one frame, the hidden ones too.

# The header of the image.
std_msgs/Header header

FaceTrack[] tracks
