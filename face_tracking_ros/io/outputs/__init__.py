"""What a run writes: tables, bags, annotated video and the report."""
