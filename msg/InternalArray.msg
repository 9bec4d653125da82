# Internal, and no public interface: it may change with any release.
# A NumPy array. Its values stand, row by row, in the one list that has their type.

uint32[] shape
uint8[] uint8_values
float32[] float32_values
float64[] float64_values
