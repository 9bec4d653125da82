"""Scoring, benchmarks, and generated scenes with exact truth."""
