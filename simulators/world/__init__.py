"""The physics and the faults behind all the emulators."""
