# Internal, and no public interface: it may change with any release.
# Tracker to manager, on faces/_erasures: faces/reset was called, and no frame may follow.

# As in InternalFrameTag, for the tracker's next frame.
string epoch
uint64 erasures
