# Internal, and no public interface: it may change with any release.
# Tracker to detector, on faces/_scan_requests.

InternalFrameTag tag

# Boxes of four numbers each: faces that need no finding, and where lost ones should be by now.
float64[] followed
float64[] expected

# Tracklets ended so far.
uint64 failures

# A checksum by which the detector finds the frame among the images that it received itself.
uint32 fingerprint

# The frame, when the detector has missed it.
uint32[] image_shape
uint8[] image
