"""Labelled columns from any format, and the one place that decides which of them are a cable."""
