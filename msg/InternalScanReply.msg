# Internal, and no public interface: it may change with any release.
# Detector to tracker, on faces/_scan_replies.

InternalFrameTag tag

# False when the detector chose not to scan this frame.
bool scanned

InternalDetection[] detections
