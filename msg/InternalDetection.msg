# Internal, and no public interface: it may change with any release.
# A face that a scan found.

InternalBox box
float64 score

# Radians. Yaw is NaN when unknown.
float64 yaw
float64 roll

# For score, yaw and roll, as in InternalBox.
string number_types

InternalArray[<=1] landmarks
