"""Drivers of chamber controllers."""
