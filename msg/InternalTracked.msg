# Internal, and no public interface: it may change with any release.
# Tracker to manager, on faces/_tracked: every living tracklet on one frame.

InternalFrameTag tag
uint32 width
uint32 height
string class_id

# Counts the tracker's results.
uint64 serial

# The view changed at a stroke, or went unwatched: earlier places prove nothing.
bool after_break

# Another number is another light, in which earlier colours prove nothing.
uint64 light

# Detections left unfollowed because of max_faces.
uint32 refused

InternalTracklet[] tracklets

# Of the last change of a parameter that the tracker knows.
uint64 version

# The frame, while somebody subscribes to the debug image.
uint32[] image_shape
uint8[] image
