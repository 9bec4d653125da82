"""The four nodes, each a shell around a stage, and what they have in common."""
