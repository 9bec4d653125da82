# Internal, and no public interface: it may change with any release.
# Tracker to detector, on faces/_scan_requests.

InternalFrameTag tag
InternalAttention attention

# A checksum by which the detector finds the frame among the images that it received itself.
uint32 fingerprint

# The frame, when the detector has missed it.
InternalArray[<=1] image
