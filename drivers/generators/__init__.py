"""Drivers of signal generators."""
