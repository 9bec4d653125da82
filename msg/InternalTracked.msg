# Internal, and no public interface: it may change with any release.
# Tracker to manager, on faces/_tracked: every living tracklet on one frame.

InternalFrameTag tag
uint32 width
uint32 height
string class_id

# The view changed at a stroke: earlier positions mean nothing.
bool scene_cut

# Detections left unfollowed because of max_faces.
uint32 refused

InternalTracklet[] tracklets

# The frame, while somebody subscribes to the debug image.
InternalArray[<=1] image
