"""The nodes. Importing this package needs no ROS; the modules that touch rclpy do."""
