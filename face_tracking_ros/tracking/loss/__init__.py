"""When a face counts as hidden, and when as lost."""
