"""From the journal's readings to losses, their uncertainty, and run.h5."""
