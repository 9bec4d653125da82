"""Face tracking that keeps one id per person."""
