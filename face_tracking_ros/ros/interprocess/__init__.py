"""What the nodes hand to each other: by reference in one process, as typed messages otherwise."""
