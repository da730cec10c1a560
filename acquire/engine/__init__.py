"""A run's life: locks, the sequencer, waiting, and shutdown."""
