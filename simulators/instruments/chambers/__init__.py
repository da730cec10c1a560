"""Emulators of chamber controllers."""
