"""Lan et al.: KLT points that a histogram checks, and a detector puts right now and then."""
