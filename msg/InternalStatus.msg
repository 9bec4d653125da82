# Internal, and no public interface: it may change with any release.
# Every node to every node, twice a second, on faces/_status.

string node
bool active

# It has found the other ends of its topics.
bool connected

# The tracker has a frame in hand; the camera has yet to begin.
bool busy

# The tracker should send the pixels along.
bool wants_frames

# The tracker should send views of the faces, for recognition.
bool wants_views

# The tracker should run the face mesh.
bool wants_mesh

# How many frames the manager has finished, and the stamp of the last.
uint64 finished_frames
int64 finished_stamp_ns

# The camera plays a recording, or has played it to its end.
bool replays

# Every live parameter that was set since the graph started.
InternalChange[] changes
