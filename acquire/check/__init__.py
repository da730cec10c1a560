"""Trying a bench before a run."""
