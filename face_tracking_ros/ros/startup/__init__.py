"""From a command line to running processes. Only `launching` and `process` need ROS."""
