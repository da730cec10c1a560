"""Emulators of RF switches."""
