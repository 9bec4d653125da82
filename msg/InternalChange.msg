# Internal, and no public interface: it may change with any release.
# A live parameter that was set on some node. Of two, the higher version holds.

rcl_interfaces/Parameter parameter
uint64 version
