"""What a run keeps: the journal, its typed state, calibrations, and the run's folder."""
