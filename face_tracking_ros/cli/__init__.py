"""The `face-tracking` command: one module for each of its subcommands."""
