# Internal, and no public interface: it may change with any release.
# Where and when the detector should scan.

# Faces that need no finding.
InternalBox[] followed

# Where lost faces should be by now.
InternalBox[] expected

# Tracklets ended so far.
uint64 failures
