"""Chateau et al.: a particle filter that is weighted by a trained classifier's probability."""
