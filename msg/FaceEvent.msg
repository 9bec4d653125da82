# A change in a track.

string ENTERED="entered"
string LOST="lost"
string RESTORED="restored"
string LEFT="left"
string GROUPED="grouped"
string SEPARATED="separated"
string RECOGNISED="recognised"
string ENGAGED="engaged"
string DISENGAGED="disengaged"
string NAMED="named"

# The header of the image on which it happened.
std_msgs/Header header

# One of the constants above.
string kind

# The same id as in faces/tracks.
string id

# Where the face is, or was last thought to be.
vision_msgs/BoundingBox2D bbox

# The tracks that it grouped with or separated from, or the id that the face had before it was
# recognised.
string[] other_ids
