"""Carries a driver's bytes to an emulator: in this process, or over loopback."""
