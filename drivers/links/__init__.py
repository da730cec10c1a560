"""Links carry bytes or registers to an instrument, and know nothing of its commands."""
