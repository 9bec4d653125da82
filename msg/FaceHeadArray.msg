# The head of every track in view after one frame.

# The image's stamp. The frame is pose.frame, or the image's when that is not set or not reached.
std_msgs/Header header

FaceHead[] heads
