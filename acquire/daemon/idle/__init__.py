"""The bench while no run has it."""
