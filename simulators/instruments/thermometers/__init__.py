"""Emulators of thermometers."""
