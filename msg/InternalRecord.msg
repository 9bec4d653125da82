# Internal: what the nodes of a split graph hand to each other on hidden topics.
# The content is no public interface; run the same version of the package on every host.

# The record as JSON.
string structure

# The bytes of the arrays that the structure points to.
uint8[] arrays
