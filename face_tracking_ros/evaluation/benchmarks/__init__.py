"""The sections of `face-tracking benchmark`. Each `report` returns Markdown."""
