"""Getting frames in and results out, without ROS: sources, bags, writers and drawing."""
