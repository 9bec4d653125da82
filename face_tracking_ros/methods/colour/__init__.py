"""Brocklehurst: a particle filter that is weighted by colour histograms."""
