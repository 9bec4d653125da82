"""Bags without ROS: MCAP, SQLite and ROS 1, through the optional `rosbags` and `mcap`."""
