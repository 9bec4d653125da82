"""The topics and frames of ROS4HRI (REP-155). Only this folder needs hri_msgs and tf2_msgs."""
