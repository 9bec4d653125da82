# Internal, and no public interface: it may change with any release.
# Centre and size in pixels.

float64 x
float64 y
float64 width
float64 height

# Empty, or a letter for each number above: f was a NumPy float32, d a NumPy float64, - neither.
# The receiver restores the types, so that its arithmetic rounds as the sender's would.
string number_types
