"""Drivers of network analysers."""
