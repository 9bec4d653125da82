"""What every stage shares: frames, boxes, time, records and errors."""
