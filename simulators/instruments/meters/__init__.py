"""Emulators of power meters."""
