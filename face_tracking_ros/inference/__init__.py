"""Runs a network, and finds its file. Those who use it name no engine."""
