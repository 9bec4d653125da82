# Internal, and no public interface: it may change with any release.
# A live parameter that was set on one node, for the others to follow, on faces/_changes.

string node
rcl_interfaces/Parameter parameter
