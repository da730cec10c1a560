"""Drivers of RF switches."""
