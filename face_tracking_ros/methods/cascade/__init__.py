"""Boccignone et al.: a particle filter that is weighted by the depth reached in a Haar cascade."""
