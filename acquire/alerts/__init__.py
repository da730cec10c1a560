"""Telling people what a run needs them to know."""
