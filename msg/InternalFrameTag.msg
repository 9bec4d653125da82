# Internal, and no public interface: it may change with any release.
# Names a frame. Stamps cannot, as they may be zero or repeat.

# New with each tracker, whose time and numbers begin anew.
string epoch

# How often the tracker has been reset, and how many of those resets erase the people.
uint64 resets
uint64 erasures

# Seconds that the stamps have leapt forward in all.
float64 skipped

# From 1.
uint64 number

# Seconds since the epoch's first frame.
float64 time

# The image's header.
int64 stamp_ns
string frame_id
