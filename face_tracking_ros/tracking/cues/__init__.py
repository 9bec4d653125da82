"""Likelihoods that weigh particles."""
